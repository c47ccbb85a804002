import type { Request } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';
import { checkRoom } from '../replies/replier.js';
import type { Command } from './command.js';
import type { Session } from './session.js';

/** Roughly what a queued command costs beside its bytes. */
const QUEUED_OVERHEAD_BYTES = 640;

/** About what a copy of the request takes. */
export function sizeOf({ bounds, count }: Request): number {
  return bounds[2 * count - 1] - bounds[0] + 8 * count;
}

export interface Queued {
  readonly command: Command;
  readonly request: Request;
}

/** The commands between MULTI and EXEC. */
export class Transaction {
  queued: Queued[] = [];
  /** A command was refused, so EXEC will run none. */
  isDoomed = false;
  sizeBytes = 0;
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  queue(command: Command, borrowed: Request): void {
    const { call, transport } = this.#session;
    if (!this.isDoomed) {
      const addedBytes = sizeOf(borrowed) + QUEUED_OVERHEAD_BYTES;
      const maxTransactionBytes = Math.min(call.limits.maxTransactionBytes, transport.maxTransactionBytes ?? Infinity);
      if (this.sizeBytes + addedBytes > maxTransactionBytes) {
        throw new CommandError(`ERR transaction is larger than the limit of ${maxTransactionBytes} bytes`);
      }
      checkRoom(call, addedBytes);
      this.sizeBytes += addedBytes;
      const request = borrowed.copy();
      this.queued.push({ command, request });
    }
    call.reply.status('QUEUED');
  }

  doom(): void {
    this.isDoomed = true;
    this.queued = [];
    this.sizeBytes = 0;
  }
}
