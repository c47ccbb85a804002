import { bytesOf, type Aggregate, type Reply } from '../connection/reply.js';
import { harmless, quoted, shown } from './escape.js';

const NEWLINE = Buffer.from('\n');
const LABELS = { status: '', error: '(error) ', double: '(double) ', bignum: '(big number) ' };

/** A reply as redis-cli shows it on a terminal. Nothing that the server sent can act on the terminal. */
export const formatReply = (reply: Reply): string => `${linesOf(reply).join('\n')}\n`;

function linesOf(reply: Reply): string[] {
  if (reply === null) return ['(nil)'];
  if (typeof reply !== 'object') return [`(integer) ${reply}`];
  if (!('kind' in reply)) return [quoted(reply)];
  if ('items' in reply) return numbered(reply);
  if (reply.kind === 'boolean') return [reply.bytes.toString() === 't' ? '(true)' : '(false)'];
  if (reply.kind === 'verbatim') return reply.bytes.toString().trimEnd().split(/\r?\n/).map(harmless);
  return [LABELS[reply.kind] + shown(reply.bytes)];
}

function numbered({ kind, items }: Aggregate): string[] {
  if (items.length === 0) return [kind === 'map' ? '(empty hash)' : '(empty array)'];
  const step = kind === 'map' ? 2 : 1;
  const width = String(items.length / step).length;
  const lines: string[] = [];
  for (let i = 0; i < items.length; i += step) {
    const number = String(i / step + 1).padStart(width);
    const label = kind === 'map' ? `${number}# ${linesOf(items[i]).join(' ')} => ` : `${number}) `;
    linesOf(items[i + step - 1]).forEach((line, at) =>
      lines.push((at === 0 ? label : ' '.repeat(label.length)) + line),
    );
  }
  return lines;
}

/** A reply as redis-cli writes it to a pipe: the bytes of each value, one a line. */
export function rawReply(reply: Reply): Buffer {
  const pieces: Buffer[] = [];
  const add = (value: Reply): void => {
    if (typeof value === 'object' && value !== null && 'items' in value) value.items.forEach(add);
    else pieces.push(bytesOf(value), NEWLINE);
  };
  add(reply);
  return Buffer.concat(pieces);
}
