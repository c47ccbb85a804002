import { errorText } from '@setwise/protocol';
import { STATUS_CODES, type OutgoingHttpHeaders, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Refusal } from '../access/refusal.js';

export const JSON_HEADERS = { 'content-type': 'application/json', 'cache-control': 'no-store' } as const;

export function respond(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: Uint8Array | string,
): void {
  response.writeHead(status, { ...headers, 'content-length': Buffer.byteLength(body) }).end(body);
}

const bodyOf = ({ message }: Refusal): Uint8Array => errorText('result', message) as Uint8Array;

export function refuse(response: ServerResponse, refusal: Refusal): void {
  const { status, retryAfterMs } = refusal;
  if (status === 401) response.setHeader('www-authenticate', 'Bearer');
  if (retryAfterMs) response.setHeader('retry-after', Math.ceil(retryAfterMs / 1000));
  respond(response, status, JSON_HEADERS, bodyOf(refusal));
}

/** Node hands over the bare socket of a request to upgrade. */
export function refuseUpgrade(socket: Socket, refusal: Refusal): void {
  const body = bodyOf(refusal);
  const head = [
    `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}`,
    'connection: close',
    'content-type: application/json',
    `content-length: ${body.length}`,
  ];
  socket.on('error', () => socket.destroy()).write(`${head.join('\r\n')}\r\n\r\n`);
  socket.end(body, () => socket.destroy());
}
