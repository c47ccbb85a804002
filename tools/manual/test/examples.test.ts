import { freePort, needs, runProgram, scratchDir, startSetwise } from '@setwise/testing';
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const inside = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);
const PAGES = [
  'README.md',
  ...inside('docs').filter((path) => path.endsWith('.md')),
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

describe.runIf(needs('redis-cli'))('transcripts', () => {
  test.each(PAGES.filter((page) => blocksOf(page, 'redis').length > 0))('$path', async (page) => {
    await using server = await startSetwise();
    const lines = blocksOf(page, 'redis').join('').split('\n');
    const input = lines.flatMap((line) => (line.startsWith('> ') ? [`${line.slice(2)}\n`] : [])).join('');
    const { stdout } = await runProgram('redis-cli', ['-p', server.port, '--no-raw'], { input });
    // redis-cli adds how long a slow command took.
    expect(stdout.replace(/^\(\d+\.\d+s\)\n/gm, '')).toBe(lines.filter((line) => !line.startsWith('> ')).join('\n'));
  });
});

test("the README's first steps give what it shows", async () => {
  await using server = await startSetwise();
  const PATH = `${join(ROOT, 'node_modules/.bin')}:${process.env.PATH}`;
  const env = { PATH, SETWISE_URL: `redis://127.0.0.1:${server.port}` };
  const [transcript] = blocksOf(PAGES[0], 'console');
  const steps = [...transcript.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)];
  expect(steps.length).toBeGreaterThan(2);
  for (const [, line, shown] of steps) {
    const { stdout, stderr } = await runProgram('sh', ['-c', line], { cwd: ROOT, env });
    const withoutTimes = (text) => text.replace(/ in [\d.]+ m?s/g, '');
    expect(withoutTimes(stderr + stdout)).toBe(withoutTimes(shown));
  }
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
