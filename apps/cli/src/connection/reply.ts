import type * as resp from '@setwise/protocol/internal';

export type Scalar = resp.Scalar<Buffer>;
export type Aggregate = resp.Aggregate<Buffer>;
export type Reply = resp.Reply<Buffer>;

export function kindOf(reply: Reply): Scalar['kind'] | Aggregate['kind'] | undefined {
  return typeof reply === 'object' && reply !== null && 'kind' in reply ? reply.kind : undefined;
}

export const isError = (reply: Reply): reply is Scalar & { kind: 'error' } => kindOf(reply) === 'error';

export function itemsOf(reply: Reply): Reply[] {
  if (typeof reply === 'object' && reply !== null && 'items' in reply) return reply.items;
  throw new Error('the server answered with a single value where a list was due');
}

export function bytesOf(reply: Reply): Buffer {
  if (reply === null || typeof reply !== 'object') return Buffer.from(String(reply ?? ''));
  if ('items' in reply) throw new Error('the server answered with a list where a single value was due');
  return 'bytes' in reply ? reply.bytes : reply;
}

export const stringOf = (reply: Reply): string => bytesOf(reply).toString();

export function pairsOf(reply: Reply): [Reply, Reply][] {
  const items = itemsOf(reply);
  return Array.from({ length: items.length >> 1 }, (_, i) => [items[2 * i], items[2 * i + 1]]);
}
