import { StartError } from '../start-error.js';
import { nearestSetting } from './advice.js';
import { shownValue } from './assign.js';
import { AREAS, DEFAULTS, findSetting, type Row } from './table.js';

const WIDTH = 80;

/** The settings that most people need first, each with a line that fits beside its flag. */
const COMMON_SETTINGS = {
  port: 'The port for Redis clients',
  'http-port': 'The port for the console; 0 turns it off',
  dir: 'The folder for the data',
  bind: 'The addresses to listen on',
  requirepass: 'The password that clients must give',
  maxmemory: 'The most memory for the data; 0 means no limit',
};

const wrap = (text: string, indent: number): string =>
  text.replace(new RegExp(`(.{1,${WIDTH - indent}})(?: |$)`, 'g'), `${' '.repeat(indent)}$1\n`);

const flagOf = ({ name, type }: Row): string => `--${name} <${type.syntax}>`;
const topicOf = ({ title }: { title: string }): string => title.toLowerCase().split(' ')[0];

function overview(): string {
  const lines = Object.entries(COMMON_SETTINGS).map(([name, summary]) => {
    const row = findSetting(name)!;
    const value = shownValue(DEFAULTS, row);
    return `  ${flagOf(row).padEnd(26)}${summary}${value && ` (${value})`}`;
  });
  const topics = AREAS.map(topicOf).join(', ');
  return `Usage: setwise-server [file.conf] [--setting value ...]

A Redis-compatible database for sets. Each setting is both a flag and a line of
the config file. A flag overrides the file.

Common settings, with their defaults:
${lines.join('\n')}

Examples:
  setwise-server --port 6380 --http-port 8379   Run beside Redis, with a console
  setwise-server --save "" --appendonly no      Keep nothing on disk

${wrap(`For more, run --help all, --help with the name of a setting, or --help with one of these topics: ${topics}. --version prints the version.`, 0)}`;
}

function describe(row: Row): string {
  const value = shownValue(DEFAULTS, row);
  return `  ${flagOf(row)}\n${wrap(`${row.summary.replaceAll('`', '')}${value && ` Default: ${value}`}`, 6)}`;
}

/**
 * The overview, or the help on a topic: `all`, an area of settings, or one setting.
 * @throws StartError if there is no such topic.
 */
export function helpText(given: string | undefined): string {
  if (given === undefined) return overview();
  const topic = given.toLowerCase().replace(/^--/, '');
  const areas = AREAS.filter((area) => topic === 'all' || topic === topicOf(area));
  if (areas.length > 0) return areas.map(({ title, rows }) => `${title}:\n${rows.map(describe).join('')}`).join('\n');
  const name = nearestSetting(topic);
  if (name === undefined) throw new StartError('there is no such topic or setting; --help lists the topics');
  return describe(findSetting(name)!);
}
