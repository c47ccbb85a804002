import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url));

const EVERY_TEST = '{packages,apps,tools}/*/{src,test}/**/*.test.{ts,tsx}';
/** These install whole releases or run whole benchmarks, which takes minutes. */
const TOOL_TESTS = [
  'tools/release/test/{arm,binary,git,per-platform,tarballs}.test.ts',
  'tools/interop/test/cluster/slow/*.test.ts',
  'tools/{bench,soak}/test/*.test.ts',
  'tools/interop/test/clients/library-examples.test.ts',
  'apps/{cli,console}/test/{users-table,cluster}.test.ts',
];

export default defineConfig({
  resolve: {
    // Tests import the packages' sources. Only the programs that they start run from dist.
    alias: [
      { find: '@setwise/testing', replacement: `${root}tools/testing/src/index.ts` },
      { find: /^@setwise\/([\w-]+)$/, replacement: `${root}packages/$1/src/index.ts` },
      { find: /^@setwise\/([\w-]+)\/([\w-]+)$/, replacement: `${root}packages/$1/src/$2.ts` },
    ],
  },
  test: {
    projects: [
      { extends: true, test: { name: 'product', include: [EVERY_TEST], exclude: TOOL_TESTS } },
      { extends: true, test: { name: 'tools', include: TOOL_TESTS } },
    ],
    // Many tests mostly wait for the servers that they start, so two cores are worth two workers.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
