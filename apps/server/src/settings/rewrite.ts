import type { Span } from '@setwise/protocol';
import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { configLines } from './assign.js';
import { directivesOf, expandIncludes, readLines } from './config-file.js';
import { lineOfWords, wordsOfLine } from './config-syntax.js';
import { settingsOf, withoutOverridden } from './load.js';
import { replaceFile } from './replace-file.js';
import { findSetting, type Row, ROWS, type Settings } from './table.js';
import { correctionOf } from './unsupported.js';

/**
 * Makes the file give the current settings. Only the lines of settings that differ are touched: a new value takes the
 * place of the old one, or goes last if there was none or an included file could override it. Included files are never
 * changed, and a file that a start would refuse is never written.
 *
 * @param current Given what the included files alone say, returns what this file is to say.
 */
export function rewriteConfigFile(
  configFile: string,
  current: (included: Readonly<Settings>) => Readonly<Settings>,
): void {
  const path = fs.realpathSync(configFile);
  const fileLines = readLines(path);
  const directives = directivesOf(path, fileLines);
  // The server may have started only because a flag corrected one of Redis's settings.
  const corrections = withoutOverridden(expandIncludes(directives)).flatMap(correctionOf).map(lineOfWords);
  const oldLines = [...fileLines, ...corrections];
  const saved = settingsOf(directivesOf(path, oldLines)).settings;
  const includes = expandIncludes(directives.filter(({ name }) => name === 'include'));
  const included = settingsOf(includes.filter(({ name }) => findSetting(name)));
  const settings = current(included.settings);

  function linesFor(row: Row): Span[] {
    const isIncluded = included.given.has(row);
    // A password that has become a hash leaves no line, unless an included file holds the old one.
    if (row.isSecret && settings[row.key] === '' && !isIncluded) return [];
    const reset = isIncluded && row.type.reset ? [[row.name, ...row.type.reset]] : [];
    return [...reset, ...configLines(settings, row)].map(lineOfWords);
  }

  const changed = ROWS.filter((row) => !isDeepStrictEqual(configLines(settings, row), configLines(saved, row)));
  const lines = withReplacements(oldLines, new Map(changed.map((row) => [row, linesFor(row)])));
  // This throws if a start would refuse the new lines.
  settingsOf(directivesOf(path, lines));
  replaceFile(path, lines);
}

function withReplacements(oldLines: readonly Span[], replacements: ReadonlyMap<Row, readonly Span[]>): Span[] {
  const names = oldLines.map((line) => wordsOfLine(line).at(0)?.toLowerCase() ?? '');
  const lastInclude = names.lastIndexOf('include');
  const unwritten = new Map(replacements);
  const lines = oldLines.flatMap((line, index) => {
    const row = findSetting(names[index]);
    if (!row || !replacements.has(row)) return [line];
    if (index < lastInclude) return [];
    const replacement = unwritten.get(row) ?? [];
    unwritten.delete(row);
    return replacement;
  });
  return [...lines, ...[...unwritten.values()].flat()];
}
