import { appendFileSync } from 'node:fs';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import type { ProcessSettings } from '../settings/areas/process.js';
import { causeOf, StartError } from '../start-error.js';

/** What is kept while the log cannot be written. Later lines are dropped. */
const MAX_UNWRITTEN_BYTES = 1 << 20;
const STANDARD_OUTPUT = 1;
const LEVELS = { debug: 'debug', verbose: 'debug', notice: 'info', warning: 'warn', nothing: 'silent' } as const;

/** Lines are written at once, so the last ones before a crash are there. */
export function createLog(settings: Readonly<ProcessSettings>): Logger {
  const isTerminal = settings.logFile === '' && process.stdout.isTTY;
  const isText = (): boolean => settings.logFormat === 'text' || (settings.logFormat === 'auto' && isTerminal);
  const write = settings.logFile === '' ? standardOutput() : appendingTo(settings.logFile);
  const options = {
    level: levelOf(settings),
    base: { pid: process.pid },
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  return pino(options, { write: (line) => write(isText() ? asText(line) : line) });
}

export const levelOf = (settings: Readonly<ProcessSettings>): string => LEVELS[settings.logLevel];

function standardOutput(): (line: string) => void {
  const output = destination({ dest: STANDARD_OUTPUT, sync: true, maxLength: MAX_UNWRITTEN_BYTES });
  // A closed pipe or a full disk must not stop the server, and there is nowhere left to report it.
  output.on('error', () => {});
  return (line) => output.write(line);
}

/** The file is opened for each line, as Redis does, so rotating it takes no signal. */
function appendingTo(path: string): (line: string) => void {
  try {
    appendFileSync(path, '');
  } catch (error) {
    throw new StartError(`cannot open logfile ${path}: ${causeOf(error)}`);
  }
  return (line) => {
    try {
      appendFileSync(path, line);
    } catch {
      // As for standard output.
    }
  };
}

/** A field that is more than a plain word is quoted, so a client's bytes can neither forge a line nor drive a terminal. */
function asText(jsonLine: string): string {
  const { time, level, msg, ...fields } = JSON.parse(jsonLine) as Record<string, unknown>;
  delete fields.pid;
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const show = (value: unknown): string =>
    typeof value === 'string' && /^[!#-~]+$/.test(value)
      ? value
      : JSON.stringify(value).replace(/[\x7f-\x9f]/g, escape);
  const details = Object.entries(fields).map(([name, value]) => `  ${name}=${show(value)}`);
  return `${String(time)} ${String(level).toUpperCase().padEnd(5)} ${String(msg)}${details.join('')}\n`;
}
