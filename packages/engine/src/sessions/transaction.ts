import type { Request } from '@setwise/protocol';
import { CommandError } from '../errors/command-error.js';
import type { Command } from './command.js';
import type { Session } from './session.js';

/** Roughly what a queued command costs beside its bytes. */
const QUEUED_OVERHEAD_BYTES = 512;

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
    const { limits, reply } = this.#session.call;
    if (!this.isDoomed) {
      const request = borrowed.copy();
      const ownLimitBytes = this.#session.transport.maxTransactionBytes ?? Infinity;
      const maxTransactionBytes = Math.min(limits.maxTransactionBytes, ownLimitBytes);
      this.sizeBytes += request.bytes.length + request.bounds.byteLength + QUEUED_OVERHEAD_BYTES;
      if (this.sizeBytes > maxTransactionBytes) {
        throw new CommandError(`ERR transaction is larger than the limit of ${maxTransactionBytes} bytes`);
      }
      this.queued.push({ command, request });
    }
    reply.status('QUEUED');
  }

  doom(): void {
    this.isDoomed = true;
    this.queued = [];
  }
}
