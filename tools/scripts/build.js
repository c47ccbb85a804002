// Installs what is missing, then builds every workspace. Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));
const turbo = join(root, 'node_modules/turbo/bin/turbo');
// With --quiet, what the tools print is shown only if one of them fails.
const isQuiet = process.argv.includes('--quiet');

/** @type {(program: string, args: string[]) => void} */
function run(program, args) {
  const { status, error, stdout, stderr } = spawnSync(program, args, {
    cwd: root,
    stdio: isQuiet ? 'pipe' : 'inherit',
    encoding: 'utf8',
    maxBuffer: Infinity,
    env: { ...process.env, TURBO_TELEMETRY_DISABLED: '1' },
    shell: program === 'npm' && process.platform === 'win32',
  });
  if (error) console.error(`Could not run ${program}: ${error.message}`);
  if (status === 0) return;
  if (isQuiet && !error) console.error(stdout + stderr);
  process.exit(status ?? 1);
}

if (isQuiet) console.error('Building Setwise. The first build takes a few minutes, and later ones a few seconds.');
if (!existsSync(turbo)) {
  // A global install from git would otherwise leave this folder.
  const here = ['--global=false', '--location=project', '--prefix', root];
  // With scripts, `prepare` would run this file again.
  run('npm', ['ci', ...here, '--include=dev', '--ignore-scripts', '--loglevel=error']);
}
run(process.execPath, [turbo, 'run', 'build']);
