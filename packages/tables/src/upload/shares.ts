import { partOf, prefixOfPart } from '@setwise/protocol/internal';
import type { CheckedTable } from '../plan/checked-table.js';
import type { RowEntries } from '../plan/entries.js';
import type { TableKey } from '../plan/tally.js';

/** The keys of one part of a table, or of all of a table that has no parts. Each share is loaded as a table of its own. */
export interface Share {
  /** What stands before the name of each of its keys. It is empty without parts. */
  readonly tag: string;
  readonly keys: ReadonlyMap<string, TableKey>;
}

export function tagsOf({ options: { parts } }: CheckedTable): string[] {
  return parts === undefined ? [''] : Array.from({ length: parts }, (_, part) => prefixOfPart(part));
}

/** The tag of a key that `cutIntoParts` has named. */
export const tagOf = ({ options }: CheckedTable, key: string): string =>
  options.parts === undefined ? '' : key.slice(0, key.indexOf('}') + 1);

/** The table's keys under a tag. A part has only those of them that `isFilled` accepts. */
export function shareOf({ tally }: CheckedTable, tag: string, isFilled: (key: string) => boolean = () => true): Share {
  if (tag === '') return { tag, keys: tally.keys };
  const tagged = Array.from(tally.keys, ([key, about]) => [tag + key, about] as const);
  return { tag, keys: new Map(tagged.filter(([key]) => isFilled(key))) };
}

/** Renames the keys of each row to those of its member's part. */
export function cutIntoParts(
  { options: { parts } }: CheckedTable,
  batches: AsyncIterable<RowEntries[]>,
): AsyncIterable<RowEntries[]> {
  if (parts === undefined) return batches;
  return (async function* () {
    for await (const rows of batches) {
      yield rows.map(({ member, entries }) => {
        const tag = prefixOfPart(partOf(member, parts));
        return { member, entries: entries.map(({ key, score }) => ({ key: tag + key, score })) };
      });
    }
  })();
}
