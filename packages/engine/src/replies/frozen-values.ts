import type { ReplySink } from '@setwise/protocol';
import type { ValueType } from '../values/record/value-type.js';
import { STREAM_BYTES } from './members.js';
import type { Replier } from './replier.js';

/** The items of a reply that are read from one value, a few in each step. */
export interface ValueItems<Value> {
  /** Whether one step is sure to write them all. */
  readonly isShort: boolean;
  writeHeader(reply: ReplySink): void;
  /** Writes a bounded number of items, and tells whether more are left. */
  writeStep(value: Value, sink: ReplySink): boolean;
}

/** Answers with items of a value. A long reply is streamed from a frozen copy. */
export function replyFromValue<Value extends number>(
  replier: Replier,
  type: ValueType<Value>,
  value: Value,
  items: ValueItems<Value>,
): void {
  const { reply } = replier;
  if (items.isShort) {
    items.writeHeader(reply);
    while (items.writeStep(value, reply));
    return;
  }
  const frozen = freezeValue(replier, type, value);
  items.writeHeader(reply);
  reply.stream({ next: (sink) => items.writeStep(frozen.value, sink), close: frozen.close });
}

/** A copy of a value that no later write changes. The client is charged for it until it is closed. */
export function freezeValue<Value extends number>(
  replier: Replier,
  type: ValueType<Value>,
  value: Value,
): { readonly value: Value; close(): void } {
  const { storage } = replier;
  const release = replier.hold(STREAM_BYTES);
  try {
    const copy = type.freeze(storage, value);
    return {
      value: copy,
      close() {
        type.free(storage, copy);
        release();
      },
    };
  } catch (error) {
    release();
    throw error;
  }
}

/**
 * How a list of members, each with a score or a value, is written: the members alone, member and value in turn, or a
 * pair for each. Only RESP3 itself has pairs. Every other format gets them in turn.
 */
export type PairShape = 'members' | 'flat' | 'pairs';

export const shapeFor = (reply: ReplySink, hasValues: boolean): PairShape =>
  !hasValues ? 'members' : reply.protocol === 3 && (reply.raw ?? reply.double) ? 'pairs' : 'flat';

export function writePairsHeader(reply: ReplySink, shape: PairShape, count: number): void {
  reply.array(shape === 'flat' ? 2 * count : count);
}
