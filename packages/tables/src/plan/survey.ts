import { findColumn } from '../formats/header.js';
import type { Shape } from '../formats/row.js';
import type { Source } from '../formats/source.js';
import type { TableOptions } from '../options.js';
import { Profile } from './profile.js';

/** Each profile takes up to a few megabytes. `auto` leaves any further columns as sets. */
const MAX_PROFILES = 2000;

export interface Survey {
  rows: number;
  /** By the column's name as the file spells it. */
  profiles: Map<string, Profile>;
}

/** Looks at all cells of the columns about which the options leave something open. */
export async function survey(source: Source, options: TableOptions): Promise<Survey> {
  const { auto, numbers = [], dates = [], splitColumns = [], split } = options;
  const open = [...numbers, ...dates, ...(split === undefined ? splitColumns : [])];
  const profiles = new Map<string, Profile>();
  if (!auto && open.length === 0) return { rows: 0, profiles };

  function profileOf(name: string): Profile | undefined {
    const isWanted = findColumn(open, name) >= 0 || (auto && name !== '' && profiles.size < MAX_PROFILES);
    if (isWanted && !profiles.has(name)) profiles.set(name, new Profile());
    return profiles.get(name);
  }

  let rows = 0;
  let shape: Shape | undefined;
  let shapeProfiles: (Profile | undefined)[] = [];
  for await (const batch of source.read('surveying')) {
    for (const row of batch) {
      if (row.problem) continue;
      if (row.shape !== shape) {
        shape = row.shape;
        shapeProfiles = shape.names.map(profileOf);
      }
      rows++;
      row.cells.forEach((cell, index) => shapeProfiles[index]?.add(cell));
    }
  }
  return { rows, profiles };
}
