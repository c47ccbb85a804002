import { Args, type Command } from '@setwise/engine/internal';
import type { Request } from '@setwise/protocol';
import { withoutArguments } from '../stream/wrapped-command.js';

const BARE_CONDITIONS = ['NX', 'XX', 'GET'];
const CONDITIONS_WITH_VALUE = ['IFEQ', 'IFNE', 'IFDEQ', 'IFDNE'];

/** Where the options of SET or MSETEX start. Any other command has none. */
function firstOptionOf(command: Command, request: Request): number {
  if (command.id === 'set') return 3;
  return command.id === 'msetex' ? 2 + 2 * Number(new Args(request).latin1(1)) : request.count;
}

/**
 * SET or MSETEX without what reads the key's old value. A primary sends only the writes that succeeded, and the key that
 * met the condition there may be missing here.
 */
export function withoutConditions(command: Command, request: Request): Request {
  const firstOption = firstOptionOf(command, request);
  if (!(firstOption > 0 && firstOption < request.count)) return request;
  const args = new Args(request);
  const dropped = new Set<number>();
  for (let i = firstOption; i < args.count; i++) {
    const option = args.word(i);
    if (BARE_CONDITIONS.includes(option)) dropped.add(i);
    else if (CONDITIONS_WITH_VALUE.includes(option)) dropped.add(i).add(++i);
  }
  return dropped.size === 0 ? request : withoutArguments(request, (index) => dropped.has(index));
}

/** Whether a request without conditions is a SET or MSETEX with KEEPTTL. */
export function keepsDeadlines(command: Command, args: Args): boolean {
  for (let i = Math.max(0, firstOptionOf(command, args.request)); i < args.count; i++) {
    if (args.word(i) === 'KEEPTTL') return true;
  }
  return false;
}
