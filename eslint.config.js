import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import { builtinModules } from 'node:module';
import { fileURLToPath } from 'node:url';
import ts from 'typescript-eslint';
import { layersRule } from './tools/scripts/layers-rule.js';

const TESTS = ['**/*.test.{ts,tsx}', '**/test/**'];
const ADAPTERS = ['native', 'lua', 'resp-server', 'ws-gateway', 'persistence', 'replication', 'cluster'];

/** The engine's folders, from the bottom up. Each imports only from those before it. */
const ENGINE_LAYERS = `
  errors environment patterns tick
  storage/memory storage/tables storage/trees storage/members storage/sets storage/deadlines
  storage/sorted-sets storage/hashes storage/algebra storage
  entries changes
  values/record values/string values/set values/sorted-set values/hash values
  keyspace encoding encoding/packed replies query/expressions query query/live
  specs access pubsub tracking observe watches sessions scripting
  commands/arguments commands/deadlines commands/sets commands/sorted-sets commands/strings commands/hashes
  commands/keys commands/parts commands/queries commands/scripts commands/connection commands/server
  engine embed deprecated .
`
  .trim()
  .split(/\s+/);

const noReachingIn = {
  regex: '^(@setwise/[^/]+|(\\.\\./)+(packages|apps|tools)/[^/]+)/(src|dist)/',
  message: "Import a package's public surface, not its files.",
};
const noDeprecated = {
  regex: '^@setwise/engine/host$',
  message: 'Our own packages use @setwise/engine/internal, which has none of the deprecated members.',
};
const noNode = {
  regex: `^(node:|(${builtinModules.join('|')})$)`,
  message: 'This package runs in browsers too.',
};

/** Imports run one way: apps -> adapters -> engine -> protocol. */
function mayImport(folder, allowed, ...patterns) {
  const others = {
    regex: `^@setwise/(?!(${allowed.join('|')})(/|$))`,
    message: `Of our packages, ${folder} may import ${allowed.join(' and ') || 'none'}.`,
  };
  return {
    files: [`packages/${folder}/src/**`],
    ignores: TESTS,
    rules: { 'no-restricted-imports': ['error', { patterns: [noReachingIn, noDeprecated, others, ...patterns] }] },
  };
}

const handedIn = 'This package is pure: the host hands in time, randomness and I/O.';
const IMPURE = ['Buffer', 'process', 'globalThis', 'self', 'console', 'fetch', 'crypto', 'performance', 'Date'];
const TIMERS = ['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask'];

export default defineConfig(
  globalIgnores(['**/dist/', '**/target/']),
  js.configs.recommended,
  ts.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      'no-restricted-imports': ['error', { patterns: [noReachingIn] }],
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
  {
    files: ['**/src/**/*.{ts,tsx}'],
    ignores: TESTS,
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { files: TESTS, rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  mayImport('protocol', [], noNode),
  mayImport('engine', ['protocol'], noNode),
  mayImport('client', ['protocol'], noNode),
  mayImport('tables', ['protocol'], noNode),
  ADAPTERS.map((adapter) => mayImport(adapter, ['engine', 'protocol'])),
  {
    files: ['packages/engine/src/**'],
    ignores: TESTS,
    plugins: { setwise: { rules: { layers: layersRule } } },
    rules: {
      'setwise/layers': [
        'error',
        { root: fileURLToPath(new URL('packages/engine/src', import.meta.url)), order: ENGINE_LAYERS },
      ],
    },
  },
  {
    files: ['packages/{protocol,engine}/src/**'],
    // The one file that picks the defaults for an embedded engine that was handed none.
    ignores: [...TESTS, 'packages/engine/src/embed/default-host.ts'],
    rules: {
      'no-restricted-globals': ['error', ...[...IMPURE, ...TIMERS].map((name) => ({ name, message: handedIn }))],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random', message: handedIn }],
    },
  },
);
