import { freePort, needs, runProgram, scratchDir, startSetwise } from '@setwise/testing';
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const inside = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);
const PAGES = [
  'README.md',
  ...['docs', 'docs/reference'].flatMap(inside).filter((path) => path.endsWith('.md')),
  ...['packages', 'apps', 'tools'].flatMap(inside).map((folder) => `${folder}/README.md`),
]
  .filter((path) => existsSync(join(ROOT, path)))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }));

const blocksOf = ({ text }, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code);

const programs = PAGES.flatMap((page) =>
  blocksOf(page, 'js')
    .filter((code) => code.startsWith('import'))
    .map((code, i) => ({ path: page.path, number: i + 1, code })),
);

test.for(programs)('$path: program $number runs, and prints what its comments say', async ({ code }, { skip }) => {
  if (code.includes('loadNativeKernel') && !needs('cargo')) skip();
  const httpPort = await freePort();
  await using server = await startSetwise({ flags: ['--http-port', httpPort] });
  const cwd = scratchDir();
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  // A program that listens gets ports of its own. One that connects gets the server's.
  const listens = /@setwise\/(resp-server|ws-gateway)'/.test(code);
  const ports = listens ? { 6379: await freePort(), 8379: await freePort() } : { 6379: server.port, 8379: httpPort };
  const program = code.replace(/\b[68]379\b/g, (port) => ports[port]);
  writeFileSync(join(cwd, 'example.mjs'), program);

  const {
    code: exitCode,
    stdout,
    stderr,
  } = await runProgram(process.execPath, ['example.mjs'], { cwd, env: { NO_COLOR: '1', FORCE_COLOR: undefined } });
  expect({ exitCode, stderr }).toMatchObject({ exitCode: 0 });
  const promised = [...program.matchAll(/console\.log\(.*; \/\/ (.*)/g)].map(([, line]) => line);
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(promised));
});

const pageAt = (path) => PAGES.find((page) => page.path === path);

/** Types the page's `redis` blocks into redis-cli, and compares the replies. */
async function followAtPrompt(page, { port }) {
  const lines = blocksOf(page, 'redis').join('').split('\n');
  const input = lines.flatMap((line) => (line.startsWith('> ') ? [`${line.slice(2)}\n`] : [])).join('');
  const { stdout } = await runProgram('redis-cli', ['-p', port, '--no-raw'], { input });
  // redis-cli adds how long a slow command took.
  expect(stdout.replace(/^\(\d+\.\d+s\)\n/gm, '')).toBe(lines.filter((line) => !line.startsWith('> ')).join('\n'));
}

/** Types the page's `console` blocks into one shell. A line of `...` stands for the rest of a command's output. */
async function followInShell(page, { port }) {
  const steps = [
    ...blocksOf(page, 'console')
      .join('')
      .matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm),
  ];
  expect(steps.length).toBeGreaterThan(1);
  // The pages show replies as a terminal gets them.
  const setup = ['set -e', 'exec 2>&1', 'setwise() { node_modules/.bin/setwise --no-raw "$@"; }'];
  const script = [...setup, ...steps.map(([, line]) => `${line}\nprintf '\\0'`)].join('\n');
  const env = { SETWISE_URL: `redis://127.0.0.1:${port}` };
  const { code, stdout } = await runProgram('sh', ['-c', script], { cwd: ROOT, env });
  expect(code, stdout).toBe(0);
  const withoutTimes = (text) => text.replace(/ in [\d.]+ m?s/g, '');
  const outputs = withoutTimes(stdout).split('\0');
  for (const [i, [, line, shown]] of steps.entries()) {
    const [start, rest] = withoutTimes(shown).split(/^\.\.\.\n/m);
    expect(rest === undefined ? outputs[i] : outputs[i].slice(0, start.length), line).toBe(start);
  }
}

describe.runIf(needs('redis-cli'))('transcripts', () => {
  const modelling = pageAt('docs/modelling.md');

  test.each(PAGES.filter((page) => page !== modelling && blocksOf(page, 'redis').length > 0))('$path', async (page) => {
    await using server = await startSetwise();
    await followAtPrompt(page, server);
  });

  test('a new reader can follow the README, Getting started and Modelling on one server', async () => {
    await using server = await startSetwise();
    await followInShell(pageAt('README.md'), server);
    await followInShell(pageAt('docs/getting-started.md'), server);
    await followAtPrompt(modelling, server);
    await followInShell(modelling, server);
  });
});

test('the code for each language is a part of the example program that the page links to before it', () => {
  const withoutIndents = (code) => code.replace(/^\s+/gm, '');
  const parts = pageAt('docs/clients.md').text.matchAll(/\]\(\.\.\/(examples\/[^)]+)\)|^```\w+\n(.*?)^```$/gms);
  let source;
  let checked = 0;
  for (const [, path, code] of parts) {
    if (path) source = readFileSync(join(ROOT, path), 'utf8');
    else {
      expect(withoutIndents(source)).toContain(withoutIndents(code));
      checked++;
    }
  }
  expect(checked).toBeGreaterThan(4);
});

test('every link between the pages leads somewhere', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = PAGES.flatMap(({ path, text }) =>
    [...text.replace(/^```.*?^```/gms, '').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = join(ROOT, file ? join(dirname(path), file) : path);
        const headings = () =>
          [...readFileSync(target, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading));
        return existsSync(target) && (!anchor || headings().includes(anchor)) ? [] : [`${path}: ${link}`];
      },
    ),
  );
  expect(broken).toEqual([]);
});
