import { namesIn, prefixOfPart, type NameUse } from '@setwise/protocol/internal';
import type { Argument, Connection } from '../connection/connection.js';
import { isError, itemsOf } from '../connection/reply.js';
import { excerpt } from '../terminal/escape.js';

export const partsOption = (parts: number | undefined): Argument[] => (parts === undefined ? [] : ['PARTS', parts]);

/** The keys that hold a set: its own, or one in each part. */
export function keysOfSet(name: string | Buffer, parts: number | undefined): Argument[] {
  if (parts === undefined) return [name];
  return Array.from({ length: parts }, (_, part) =>
    Buffer.concat([Buffer.from(prefixOfPart(part)), Buffer.from(name)]),
  );
}

/** Whether a part has this key, or a set that matches this pattern. If the server will not say, it counts as no. */
export async function isInPart(connection: Connection, { name, role }: NameUse, part: number): Promise<boolean> {
  const inPart = prefixOfPart(part) + name;
  if (role !== 'pattern') return (await connection.send(['EXISTS', inPart])) === 1;
  const reply = await connection.send(['SQ.MEMBERS', 'any($1)', 'LIMIT', 1, 'KEYS', inPart]);
  return !isError(reply) && itemsOf(reply).length > 0;
}

/** Too low a number of parts gives a smaller answer without a sign, so this looks into the first part beyond it. */
export async function notesOnPartsLeftOut(
  connection: Connection,
  expression: string,
  placeholders: readonly string[],
  parts: number,
): Promise<string[]> {
  const uses = namesIn(expression, placeholders);
  const areLeftOut = await Promise.all(uses.map((use) => isInPart(connection, use, parts)));
  const leftOut = uses.find((_, index) => areLeftOut[index]);
  if (!leftOut) return [];
  const name = excerpt(prefixOfPart(parts) + leftOut.name);
  return [`--parts ${parts} leaves out ${name}. Give the number of parts that the sets were cut into.`];
}
