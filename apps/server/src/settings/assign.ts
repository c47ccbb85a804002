import type { Row, Settings } from './table.js';

/** @throws SettingError, having changed nothing. */
export function assign(settings: Settings, row: Row, words: readonly string[], isRepeat = false): void {
  const given = row.type.isList && words.length === 1 ? words[0].split(/\s+/).filter(Boolean) : words;
  Object.assign(settings, { [row.key]: row.type.parse(given, settings[row.key], isRepeat) });
}

/** The value as CONFIG GET gives it. */
export const shownValue = (settings: Readonly<Settings>, row: Row): string =>
  row.isSecret ? '' : row.type.format(settings[row.key]).join(' ');

/** The lines of a config file that give this value, each with the name first. */
export function configLines(settings: Readonly<Settings>, { name, key, type }: Row): string[][] {
  const lines = type.lines?.(settings[key]) ?? [type.format(settings[key])];
  return lines.map((words) => [name, ...(words.length > 0 ? words : [''])]);
}
