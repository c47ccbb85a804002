// npm run pack -- DIR: a tarball for each shipped workspace. The build has already run.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { npmPack } from './npm-pack.js';
import { findAddons, NATIVE, packPerPlatform } from './platform-packages.js';
import { ROOT, shippedWorkspaces } from './workspaces.js';

const USAGE = 'Usage: npm run pack -- DIR [--per-platform [--addon setwise.PLATFORM-ARCH.node]...]';

// npm runs scripts in the root, and INIT_CWD is where the user was.
const fromUser = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

/** `addons` is set if each platform gets a package of its own. */
function readArguments(): { destination: string; addons?: ReadonlyMap<string, string> } {
  try {
    const { values, positionals } = parseArgs({
      allowPositionals: true,
      options: { 'per-platform': { type: 'boolean' }, addon: { type: 'string', multiple: true } },
    });
    if (positionals.length !== 1) throw new Error('Name one folder for the tarballs.');
    const destination = fromUser(positionals[0]);
    if (values['per-platform']) return { destination, addons: findAddons((values.addon ?? []).map(fromUser)) };
    if (values.addon) throw new Error('--addon needs --per-platform.');
    return { destination };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(1);
  }
}

const { destination, addons } = readArguments();
const workspaces = shippedWorkspaces().filter(({ name }) => !addons || name !== NATIVE);
const licences = workspaces.map(({ folder }) => join(folder, 'LICENSE'));

mkdirSync(destination, { recursive: true });
try {
  for (const licence of licences) copyFileSync(join(ROOT, 'LICENSE'), licence);
  npmPack(
    ROOT,
    destination,
    workspaces.flatMap(({ name }) => ['--workspace', name]),
  );
} finally {
  for (const licence of licences) rmSync(licence, { force: true });
}
if (addons) packPerPlatform(addons, destination);
