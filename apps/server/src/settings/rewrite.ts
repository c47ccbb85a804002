import { type Span, viewOf } from '@setwise/protocol';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { configLines } from './assign.js';
import { readLines } from './config-file.js';
import { lineOfWords, wordsOfLine } from './config-syntax.js';
import { loadSettings } from './load.js';
import { findSetting, type Row, ROWS, type Settings } from './table.js';

const LINE_FEED = Uint8Array.of(0x0a);

/**
 * Makes the file give these settings. Only the lines of settings that differ are touched: a new value takes the place
 * of the old one, or goes last if there was none or an included file could override it.
 */
export function rewriteConfigFile(configFile: string, settings: Readonly<Settings>): void {
  const path = fs.realpathSync(configFile);
  const saved = loadSettings({ configFile: path, flags: [] }).settings;
  const changed = ROWS.filter((row) => !isDeepStrictEqual(configLines(settings, row), configLines(saved, row)));
  const oldLines = readLines(path);
  const names = oldLines.map((line) => wordsOfLine(line).at(0)?.toLowerCase() ?? '');
  const lastInclude = names.lastIndexOf('include');
  // A password that has become a hash leaves no line, unless an included file may hold the old one.
  const isNeeded = (row: Row): boolean => !row.isSecret || settings[row.key] !== '' || lastInclude >= 0;
  const unwritten = new Map(changed.filter(isNeeded).map((row) => [row, configLines(settings, row).map(lineOfWords)]));

  const lines = oldLines.flatMap((line, index) => {
    const row = findSetting(names[index]);
    if (!row || !changed.includes(row)) return [line];
    if (index < lastInclude) return [];
    const replacement = unwritten.get(row) ?? [];
    unwritten.delete(row);
    return replacement;
  });
  replaceFile(path, [...lines, ...[...unwritten.values()].flat()]);
}

/** After a crash the file is the old one or the new one. It keeps its permissions, since it may hold secrets. */
function replaceFile(path: string, lines: readonly Span[]): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    const content = Buffer.concat(lines.flatMap((line) => [viewOf(line), LINE_FEED]));
    fs.writeFileSync(temporary, content, { mode: 0o600, flag: 'wx' });
    sync(temporary);
    fs.chmodSync(temporary, fs.statSync(path).mode);
    fs.renameSync(temporary, path);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
  if (process.platform !== 'win32') sync(dirname(path), 'r');
}

function sync(path: string, flags = 'r+'): void {
  const descriptor = fs.openSync(path, flags);
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
