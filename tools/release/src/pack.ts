// npm run pack -- DIR: a tarball for each shipped workspace. The build has already run.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT, shippedWorkspaces } from './workspaces.js';

const [target, ...rest] = process.argv.slice(2) as (string | undefined)[];
if (target === undefined || rest.length > 0) {
  console.error('Usage: npm run pack -- DIR');
  process.exit(1);
}
// npm runs scripts in the root, and INIT_CWD is where the user was.
const destination = resolve(process.env.INIT_CWD ?? '.', target);
const workspaces = shippedWorkspaces();
const licences = workspaces.map(({ folder }) => join(folder, 'LICENSE'));

mkdirSync(destination, { recursive: true });
try {
  for (const licence of licences) copyFileSync(join(ROOT, 'LICENSE'), licence);
  const selection = workspaces.flatMap(({ name }) => ['--workspace', name]);
  execFileSync(
    'npm',
    ['pack', '--ignore-scripts', '--loglevel=warn', '--pack-destination', destination, ...selection],
    {
      cwd: ROOT,
      stdio: 'inherit',
    },
  );
} finally {
  for (const licence of licences) rmSync(licence, { force: true });
}
