import { runProgram } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

const fromRoot = (path: string) => fileURLToPath(new URL(`../../../../${path}`, import.meta.url));

/** The first run downloads and compiles the client. */
export const FIRST_RUN = { timeout: 300_000 };

export const readExample = (path: string) => readFileSync(fromRoot(`examples/${path}`), 'utf8');

/** Runs a program in a folder of `examples/`, and gives what it printed. */
export async function run(folder: string, command: string, ...args: (string | number)[]) {
  const env = { LC_ALL: 'C.UTF-8' };
  const { code, stdout, stderr } = await runProgram(command, args, { cwd: fromRoot(`examples/${folder}`), env });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** The path of a Python that has the requirements of this folder. */
export async function pythonFor(folder: string) {
  const environment = fromRoot(`node_modules/.cache/${basename(folder)}`);
  const python = `${environment}/bin/python`;
  if ((await runProgram(python, ['-m', 'pip', '--version'])).code !== 0) {
    await run(folder, 'python3', '-m', 'venv', '--clear', environment);
  }
  await run(
    folder,
    python,
    '-m',
    'pip',
    'install',
    '--disable-pip-version-check',
    '--no-compile',
    '-r',
    'requirements.txt',
  );
  return python;
}
