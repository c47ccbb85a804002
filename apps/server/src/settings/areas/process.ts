import { rowsOf, type SettingsArea } from '../setting.js';
import { integer, oneOf, path, yesNo } from '../values.js';

export interface ProcessSettings {
  kernel: 'auto' | 'native' | 'js';
  ioThreads: number;
  queryThreads: number;
  warmUp: boolean;
  logLevel: 'debug' | 'verbose' | 'notice' | 'warning' | 'nothing';
  logFormat: 'auto' | 'text' | 'json';
  welcome: 'auto' | 'yes' | 'no';
  logFile: string;
  pidFile: string;
}

export const PROCESS_DEFAULTS: Readonly<ProcessSettings> = {
  kernel: 'auto',
  ioThreads: 1,
  queryThreads: 0,
  warmUp: true,
  logLevel: 'notice',
  logFormat: 'auto',
  welcome: 'auto',
  logFile: '',
  pidFile: '',
};

const row = rowsOf<ProcessSettings>();

const ownFormat = oneOf('auto', 'text', 'json');
const logFormat: typeof ownFormat = {
  ...ownFormat,
  parse: (words, ...rest) =>
    ownFormat.parse(
      words.map((word) => word.replace(/^(legacy|logfmt)$/i, 'text')),
      ...rest,
    ),
};

export const PROCESS: SettingsArea<keyof ProcessSettings> = {
  title: 'Process',
  rows: [
    row('kernel', 'kernel', oneOf('auto', 'native', 'js'), {
      change: 'start',
      summary:
        'Which inner loops to use: the `native` ones in Rust, or the slower ones in TypeScript, `js`. `auto` takes the native kernel if it loads, and says why if it does not.',
    }),
    row('io-threads', 'ioThreads', integer(1, 128), {
      summary:
        'The number of threads, counting the main one, as in Redis. With more than 1, the others read and write the sockets and the main thread only runs commands. It needs the native kernel and does not apply to TLS. A change takes effect at the next start.',
    }),
    row('query-threads', 'queryThreads', integer(0, 64), {
      change: 'start',
      summary:
        'The number of threads, counting the main one, that share an operation on very large sets. With 0 there is one for each core, up to 4. It needs the native kernel.',
    }),
    row('warm-up', 'warmUp', yesNo, {
      change: 'start',
      summary: 'Has no effect. It is accepted so that older command lines and config files still start.',
    }),
    row('loglevel', 'logLevel', oneOf('debug', 'verbose', 'notice', 'warning', 'nothing'), {
      summary: 'The lowest level of status messages to write to the server log.',
    }),
    row('log-format', 'logFormat', logFormat, {
      summary:
        'The format of the server log. `auto` writes text on a terminal, and one JSON object on each line elsewhere. Valkey’s `legacy` and `logfmt` mean `text`.',
    }),
    row('welcome', 'welcome', oneOf('auto', 'yes', 'no'), {
      change: 'start',
      summary:
        'Whether the start ends with a few plain lines on standard error: the addresses, the data folder and what to try. `auto` prints them only on a terminal.',
    }),
    row('logfile', 'logFile', path, {
      change: 'protected',
      summary: 'The file for the server log, which holds status messages. If it is empty, they go to standard output.',
    }),
    row('pidfile', 'pidFile', path, {
      change: 'protected',
      summary: 'A file that holds the server’s process id while it runs.',
    }),
  ],
};
