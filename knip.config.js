import { readFileSync } from 'node:fs';

const { dependencies } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));

export default {
  // A type that an exported signature names is part of that export.
  ignoreExportsUsedInFile: { interface: true, type: true },
  ignoreBinaries: ['flock', 'micromamba', 'openssl', 'prlimit'],
  workspaces: {
    '.': {
      entry: ['examples/*/*.js'],
      // The root lists what an install from git bundles; a test in tools/release keeps that list exact.
      // tools/scripts/build.js runs turbo by its path.
      ignoreDependencies: [...Object.keys(dependencies), 'turbo'],
    },
    // These are found with createRequire, or run as programs.
    'apps/server': { ignoreDependencies: ['@setwise/console'] },
    // The package finds the interpreter's WebAssembly file by its path.
    'packages/lua': { ignoreDependencies: ['lua-redis-wasm'] },
    'packages/tables': { entry: ['src/input/decoders-{node,web}.ts'] },
    'tools/bench': { entry: ['src/measure/bystander.ts'], ignoreDependencies: ['ioredis-mock'] },
    'tools/testing': { entry: ['src/install-peers.ts'] },
    'tools/release': {
      entry: ['src/{binary,embedded-files,pack,sync-version}.ts'],
      ignoreDependencies: ['@arethetypeswrong/cli', 'postject', 'publint'],
    },
  },
};
