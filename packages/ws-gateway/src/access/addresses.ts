import type { Socket } from 'node:net';

/** Whom a rate is counted against. One subscriber has a whole IPv6 /64, so that is one peer. */
export function peerOf({ remoteAddress = '?' }: Pick<Socket, 'remoteAddress'>): string {
  if (remoteAddress.includes('.') || !remoteAddress.includes(':')) return remoteAddress;
  const [head, tail = []] = remoteAddress.split('::').map((part) => part.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}
