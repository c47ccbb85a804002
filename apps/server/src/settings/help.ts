import { shownValue } from './assign.js';
import { AREAS, DEFAULTS } from './table.js';

const INDENT = ' '.repeat(6);
const wrap = (text: string): string => text.replace(/(.{1,74})(?: |$)/g, `${INDENT}$1\n`);

const USAGE = `Usage: setwise-server [file.conf] [--setting value ...]
       setwise-server --help | --version

A Redis-compatible database for sets. Each setting is a flag and a line of the
config file, and flags win.

  setwise-server --port 7000 --dir /var/lib/setwise
  setwise-server --save "" --appendonly no      (in memory only)
`;

export function helpText(): string {
  const sections = AREAS.map(({ title, rows }) => {
    const entries = rows.map((row) => {
      const value = shownValue(DEFAULTS, row);
      const summary = `${row.summary.replaceAll('`', '')}${value && ` Default: ${value}`}`;
      return `  --${row.name} <${row.type.syntax}>\n${wrap(summary)}`;
    });
    return `${title}:\n${entries.join('')}`;
  });
  return [USAGE, ...sections].join('\n');
}
