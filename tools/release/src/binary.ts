// npm run binary: the server, the addon, Lua and the console in one executable, by Node's single executable applications.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { ROOT } from './workspaces.js';

/** Node looks for its application under these names. */
const RESOURCE = 'NODE_SEA_BLOB';
const INJECTION = { sentinelFuse: 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2', machoSegmentName: 'NODE_SEA' };

const { inject } = createRequire(import.meta.url)('postject') as {
  inject(executable: string, resource: string, data: Buffer, options: typeof INJECTION): Promise<void>;
};

/** By the names that embedded-files.ts reads. */
function gatherAssets(scratch: string): Record<string, string> {
  const consoleFolder = join(ROOT, 'apps/console/dist');
  const consoleFiles = readdirSync(consoleFolder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => relative(consoleFolder, join(parentPath, name)).replaceAll('\\', '/'));
  const assets = Object.fromEntries(consoleFiles.map((path) => [`console/${path}`, join(consoleFolder, path)]));
  writeFileSync((assets['console.json'] = join(scratch, 'console.json')), JSON.stringify(consoleFiles));

  const addon = join(ROOT, `packages/native/addon/setwise.${process.platform}-${process.arch}.node`);
  if (existsSync(addon)) assets['setwise.node'] = addon;
  else console.error('The native kernel was not built, so the executable will run on the TypeScript one.');
  return assets;
}

function findLua(): string {
  const entry = createRequire(join(ROOT, 'packages/lua/package.json')).resolve('lua-redis-wasm');
  return join(dirname(entry), 'redis_lua.wasm');
}

/** The application must be one CommonJS file. */
async function bundleServer(outfile: string): Promise<void> {
  const embeddedFiles = join(ROOT, 'tools/release/dist/embedded-files.js');
  await build({
    stdin: {
      contents: `import { main } from './main.js';
        import { tuneV8 } from './process/v8-tuning.js';
        tuneV8();
        main(process.argv.slice(2));`,
      resolveDir: join(ROOT, 'apps/server/dist'),
    },
    outfile,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    plugins: [
      {
        name: 'embedded-files',
        setup: (bundler) => bundler.onResolve({ filter: /\/shipped-files\.js$/ }, () => ({ path: embeddedFiles })),
      },
    ],
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'executableUrl' },
    banner: { js: "'use strict'; const executableUrl = require('node:url').pathToFileURL(process.execPath).href;" },
  });
}

const [given] = process.argv.slice(2) as (string | undefined)[];
const folder = given === undefined ? join(ROOT, 'dist') : resolve(process.env.INIT_CWD ?? '.', given);
const executable = join(folder, process.platform === 'win32' ? 'setwise-server.exe' : 'setwise-server');
const scratch = mkdtempSync(join(tmpdir(), 'setwise-binary-'));
try {
  const config = {
    main: 'server.cjs',
    output: 'server.blob',
    disableExperimentalSEAWarning: true,
    assets: { ...gatherAssets(scratch), 'redis_lua.wasm': findLua() },
  };
  await bundleServer(join(scratch, config.main));
  writeFileSync(join(scratch, 'sea.json'), JSON.stringify(config));
  execFileSync(process.execPath, ['--experimental-sea-config', 'sea.json'], { cwd: scratch, stdio: 'pipe' });

  mkdirSync(folder, { recursive: true });
  rmSync(executable, { force: true });
  copyFileSync(process.execPath, executable);
  chmodSync(executable, 0o755);
  if (process.platform === 'darwin') execFileSync('codesign', ['--remove-signature', executable]);
  await inject(executable, RESOURCE, readFileSync(join(scratch, config.output)), INJECTION);
  if (process.platform === 'darwin') execFileSync('codesign', ['--sign', '-', executable]);
  console.log(executable);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
