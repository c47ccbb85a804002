import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Context } from '../suite.js';
import { catalog, type NamedSet, rowIndex } from './generators.js';

/** Each shape is named after the public data set that has it. */
export type DatasetShape = 'census-income' | 'weather' | 'census1881' | 'debian-packages';

export interface Dataset {
  name: string;
  sets: NamedSet[];
}

const SET_FILE = /\.tsv(\.gz)?$/;

const SEEDED: Record<DatasetShape, { name: string; make(scaled: Context['scaled']): Iterable<NamedSet> }> = {
  'census-income': { name: 'seeded dense', make: (scaled) => denseIndex(scaled(200_000)) },
  weather: { name: 'seeded medium', make: (scaled) => rowIndex(scaled(1_000_000), 0.0001, 0.25) },
  census1881: { name: 'seeded sparse', make: (scaled) => rowIndex(scaled(4_000_000), 0.000_001, 0.012) },
  'debian-packages': { name: 'seeded catalog', make: (scaled) => catalog(scaled(64_000)) },
};

/** About 35 memberships for each row. */
export function denseIndex(rows: number): Iterable<NamedSet> {
  return rowIndex(rows, 0.003, 0.99);
}

/** The keys of the largest sets, largest first. */
export function largestKeys(sets: readonly NamedSet[], count: number): string[] {
  return sets
    .toSorted((a, b) => b.members.length - a.members.length)
    .slice(0, count)
    .map(({ key }) => key);
}

export function makeContext(scale: number, folder: string | undefined): Context {
  const scaled = (full: number): number => Math.max(1, Math.round(full * scale));
  const files = new Map<string, string>();
  if (folder !== undefined) {
    for (const file of readdirSync(folder).filter((file) => SET_FILE.test(file))) {
      files.set(file.replace(SET_FILE, ''), join(folder, file));
    }
    if (files.size === 0) throw new Error(`${folder} holds no .tsv or .tsv.gz file.`);
  }

  function open(name: string): Dataset {
    const file = files.get(name);
    if (file) return { name, sets: readSets(file) };
    const seeded = SEEDED[name as DatasetShape];
    return { name: seeded.name, sets: [...seeded.make(scaled)] };
  }

  return {
    scaled,
    dataset: open,
    *datasets() {
      for (const name of files.size > 0 ? files.keys() : Object.keys(SEEDED)) yield open(name);
    },
  };
}

function readSets(path: string): NamedSet[] {
  const bytes = readFileSync(path);
  const lines = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('latin1').split(/\r?\n/);
  return lines
    .map((line) => line.split('\t'))
    .filter((fields) => fields.length > 1)
    .map((fields) => ({ key: fields[0], members: fields.slice(1) }));
}
