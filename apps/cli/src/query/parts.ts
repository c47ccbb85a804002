import { prefixOfPart } from '@setwise/protocol/internal';
import type { Argument } from '../connection/connection.js';

export const partsOption = (parts: number | undefined): Argument[] => (parts === undefined ? [] : ['PARTS', parts]);

/** The keys that hold a set: its own, or one in each part. */
export function keysOfSet(name: string | Buffer, parts: number | undefined): Argument[] {
  if (parts === undefined) return [name];
  return Array.from({ length: parts }, (_, part) =>
    Buffer.concat([Buffer.from(prefixOfPart(part)), Buffer.from(name)]),
  );
}
