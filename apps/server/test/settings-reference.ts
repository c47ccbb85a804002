import { shownValue } from '../src/settings/assign.js';
import { AREAS, DEFAULTS, type Row, ROWS } from '../src/settings/table.js';
import { FIXED_SETTINGS, IGNORED_SETTINGS } from '../src/settings/unsupported.js';

const code = (text: string): string => `\`${text}\``;
const tableRow = (cells: readonly string[]): string =>
  `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const table = (heads: readonly string[], rows: readonly (readonly string[])[]): string =>
  [heads, heads.map(() => '---'), ...rows].map(tableRow).join('\n');

function settingsTable(rows: readonly Row[]): string {
  return table(
    ['Setting', 'Default', 'CONFIG SET', 'Meaning'],
    rows.map((row) => {
      const value = shownValue(DEFAULTS, row);
      const aliases = row.aliases?.map((alias) => ` It is also called ${code(alias)}.`).join('') ?? '';
      const isLive = (row.change ?? 'live') === 'live';
      return [
        code(`${row.name} <${row.type.syntax}>`),
        value && code(value),
        isLive ? 'yes' : 'no',
        row.summary + aliases,
      ];
    }),
  );
}

/** The text of docs/settings.md. */
export function settingsReference(): string {
  const areas = AREAS.flatMap(({ title, rows }) => {
    const others = rows.filter((row) => !row.isLimit);
    return others.length > 0 ? [`## ${title}`, settingsTable(others)] : [];
  });
  const fixed = [...FIXED_SETTINGS].map(([name, { value, reason }]) => [
    code(name),
    value === undefined ? 'none' : code(value || '""'),
    `${reason[0].toUpperCase()}${reason.slice(1)}.`,
  ]);
  const parts = [
    '<!-- Generated from apps/server/src/settings. After a change there, run: npx vitest run settings-reference --update -->',
    '# Settings',
    'Each setting is a line of the config file (`maxclients 500`), a flag (`--maxclients 500`) and a parameter of CONFIG. The column CONFIG SET says whether you can change it while the server runs. [Running the server](running.md) explains the config file.',
    'A size is in bytes, or has a unit: `k`, `m` and `g` are powers of 1,000, and `kb`, `mb` and `gb` of 1,024.',
    '## Limits',
    settingsTable(ROWS.filter((row) => row.isLimit)),
    ...areas,
    '## Redis and Valkey settings that stop the start',
    'Ignoring one of these could put your data at risk, so the server refuses to start if it cannot honour the value.',
    table(['Setting', 'Accepted value', 'Why'], fixed),
    '## Redis and Valkey settings that are ignored',
    'These tune things that Setwise does not have. It accepts them, and names them in one message when it starts.',
    `${IGNORED_SETTINGS.map(code).join(', ')}.`,
  ];
  return `${parts.join('\n\n')}\n`;
}
