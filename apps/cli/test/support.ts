import { Program, runProgram, scratchDir, SETWISE_CLI, type RespClient, type Server } from '@setwise/testing';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

type Args = readonly (string | number)[];

/** The settings of whoever runs the tests must not reach the program. */
const CLEAN_ENV = {
  SETWISE_URL: undefined,
  SETWISE_PASSWORD: undefined,
  REDISCLI_AUTH: undefined,
  SETWISE_HISTORY: undefined,
  XDG_STATE_HOME: scratchDir(),
};
const IN_A_TERMINAL = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

export const run = (args: Args, options: { input?: string | Uint8Array; env?: Record<string, string> } = {}) =>
  runProgram(process.execPath, [SETWISE_CLI, ...args], { ...options, env: { ...CLEAN_ENV, ...options.env } });

export const runOn = (server: Server, args: Args, input?: string | Uint8Array) =>
  run(['--port', server.port, ...args], { input });

export const start = (args: Args) => new Program(process.execPath, [SETWISE_CLI, ...args], { env: CLEAN_ENV });

/** Its log is what the terminal was sent. */
export const startInTerminal = (args: Args, env: Record<string, string> = {}) =>
  new Program('python3', ['-c', IN_A_TERMINAL, process.execPath, SETWISE_CLI, ...args], {
    env: { ...CLEAN_ENV, TERM: 'xterm', ...env },
  });

export function fileWith(name: string, content: string | Uint8Array): string {
  const path = join(scratchDir(), name);
  writeFileSync(path, content);
  return path;
}

export const latin1 = (text: string) => Buffer.from(text, 'latin1');

/** Text as the test client sees it: one character for each byte of its UTF-8. */
export const utf8 = (text: string) => Buffer.from(text).toString('latin1');

/** Each set of the client's database as sorted members, each string as itself, and any other key as its type. */
export async function contentsOf(client: RespClient): Promise<Record<string, unknown>> {
  const keys = await client.call<string[]>('KEYS', '*');
  const types = await client.pipeline<string>(keys.map((key) => ['TYPE', key]));
  const readers: Record<string, string> = { set: 'SMEMBERS', string: 'GET' };
  const values = await client.pipeline(keys.map((key, i) => [readers[types[i]] ?? 'TYPE', key]));
  return Object.fromEntries(keys.map((key, i) => [key, Array.isArray(values[i]) ? values[i].sort() : values[i]]));
}
