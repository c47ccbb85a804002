import type { Reply } from '../backend/backend.js';
import { shown } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';

const MAX_LINES = 200;
const MAX_TEXT_CHARACTERS = 20_000;

/** Much as redis-cli prints it, but cut short. */
export function formatReply(reply: Reply): string {
  if (typeof reply === 'string' && reply.includes('\n')) {
    // A report such as INFO's.
    const lines = reply.slice(0, MAX_TEXT_CHARACTERS).trimEnd().split(/\r?\n/);
    return lines.map((line) => line && shown(line)).join('\n') + (reply.length > MAX_TEXT_CHARACTERS ? '…' : '');
  }
  const lines: string[] = [];

  function write(value: Reply, prefix: string): void {
    if (!Array.isArray(value) || value.length === 0) return void lines.push(prefix + formatSingle(value));
    const indent = ' '.repeat(prefix.length);
    const width = String(Math.min(value.length, MAX_LINES)).length;
    for (let i = 0; i < value.length; i++) {
      if (lines.length >= MAX_LINES) return void lines.push(`${indent}… and ${formatCount(value.length - i)} more`);
      write(value[i], `${i === 0 ? prefix : indent}${String(i + 1).padStart(width)}) `);
    }
  }

  write(reply, '');
  return lines.join('\n');
}

function formatSingle(value: Reply): string {
  if (value === null) return '(nil)';
  if (value instanceof Error) return `(error) ${value.message}`;
  if (typeof value === 'string' || value instanceof Uint8Array) return shown(value);
  return typeof value === 'object' ? '(empty)' : `(integer) ${value}`;
}
