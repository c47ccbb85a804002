// Builds the addon with cargo. Without a cargo that works, Setwise still runs, so the reason is kept for the loader to tell.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ADDON_FOLDER, ADDON_PATH, FAILURE_PATH } from '../dist/addon-files.js';

const { error, status, stdout } = spawnSync(
  'cargo',
  ['build', '--release', '--locked', '--quiet', '--message-format=json-render-diagnostics'],
  {
    cwd: fileURLToPath(new URL('..', import.meta.url)),
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  },
);

mkdirSync(ADDON_FOLDER, { recursive: true });
if (status === 0) {
  const library = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .find((message) => message.reason === 'compiler-artifact' && message.target.name === 'setwise_native')
    .filenames.find((name) => /\.(so|dylib|dll)$/.test(name));
  // A running server has the old file mapped, so it is replaced, never written over.
  copyFileSync(library, `${ADDON_PATH}.${process.pid}`);
  renameSync(`${ADDON_PATH}.${process.pid}`, ADDON_PATH);
  rmSync(FAILURE_PATH, { force: true });
} else {
  const reason = error?.code === 'ENOENT' ? 'cargo was not on the PATH' : 'cargo failed';
  // An addon from older sources might read another layout.
  if (!error) rmSync(ADDON_PATH, { force: true });
  writeFileSync(FAILURE_PATH, reason);
  console.warn(`The native kernel was not built: ${reason}. It needs Rust 1.89 or later (https://rustup.rs).`);
  if (process.env.SETWISE_REQUIRE_ALL === '1') process.exit(1);
}
