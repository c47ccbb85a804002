// The layout that napi-rs projects publish: each platform's addon is a package that npm installs only on that
// platform, and the main package, which has no addon, names them all as optional dependencies.
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { npmPack } from './npm-pack.js';
import { manifestIn, ROOT } from './workspaces.js';

export const NATIVE = '@setwise/native';

const NATIVE_FOLDER = join(ROOT, 'packages/native');
const ADDON_NAME = /^setwise\.([a-z\d]+-[a-z\d]+)\.node$/;

/** The addons by platform, such as `linux-x64`: this machine's, and those that were built elsewhere. */
export function findAddons(others: readonly string[]): Map<string, string> {
  const own = join(NATIVE_FOLDER, `addon/setwise.${process.platform}-${process.arch}.node`);
  const paths = existsSync(own) ? [own, ...others] : others;
  if (paths.length === 0) throw new Error('There is no addon to pack: install Rust, or name one with --addon.');
  return new Map(
    paths.map((path) => {
      const platform = ADDON_NAME.exec(basename(path))?.[1];
      if (platform === undefined)
        throw new Error(`${path} is not named as an addon is, such as setwise.darwin-arm64.node.`);
      if (!existsSync(path)) throw new Error(`${path} does not exist.`);
      return [platform, path];
    }),
  );
}

export function packPerPlatform(addons: ReadonlyMap<string, string>, destination: string): void {
  const native = manifestIn(NATIVE_FOLDER);
  const scratch = mkdtempSync(join(tmpdir(), 'setwise-pack-'));

  function stage(folderName: string, manifest: object): string {
    const folder = join(scratch, folderName);
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, undefined, 2)}\n`);
    copyFileSync(join(ROOT, 'LICENSE'), join(folder, 'LICENSE'));
    return folder;
  }

  try {
    const folders = [...addons].map(([platform, path]) => {
      const folder = stage(platform, platformManifest(platform, path, native.version));
      copyFileSync(path, join(folder, basename(path)));
      return folder;
    });
    const optionalDependencies = Object.fromEntries(
      [...addons.keys()].map((platform) => [`${NATIVE}-${platform}`, native.version]),
    );
    const main = stage('main', { ...native, optionalDependencies });
    for (const name of ['dist', 'README.md']) cpSync(join(NATIVE_FOLDER, name), join(main, name), { recursive: true });
    npmPack(scratch, destination, [...folders, main]);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function platformManifest(platform: string, addon: string, version: string): object {
  const [os, cpu] = platform.split('-');
  // A library names the C library that it was linked with, and glibc's is libc.so.6.
  const libc = readFileSync(addon).includes('libc.so.6') ? 'glibc' : 'musl';
  return {
    name: `${NATIVE}-${platform}`,
    version,
    description: `The addon of ${NATIVE} for ${platform}.`,
    license: 'MIT',
    os: [os],
    cpu: [cpu],
    ...(os === 'linux' && { libc: [libc] }),
    main: basename(addon),
  };
}
