import { needs, needsPeers, REDIS_8, reportMissing, runProgram, startRedis, startSetwise } from '@setwise/testing';
import { expect, test } from 'vitest';
import { FIRST_RUN, pythonFor, readExample, run } from './example-programs.js';

const SECTIONS = readExample('libraries/README.md').split('\n## ');

/** The program must print what the README shows, on Setwise and on Redis. */
async function check(name: string, command: string, ...args: string[]) {
  const section = SECTIONS.find((text) => text.startsWith(`[${name}]`))!;
  const output = /.*\n\$ [^\n]*\n(.*?)```/s.exec(section)![1];

  await using setwise = await startSetwise();
  expect(await run(`libraries/${name}`, command, ...args, setwise.port)).toBe(output);

  if (!needsPeers(REDIS_8)) return;
  await using redis = await startRedis({ peer: REDIS_8 });
  expect(await run(`libraries/${name}`, command, ...args, redis.port)).toBe(output);
}

async function hasSymfonyCache() {
  const probe = "require 'Symfony/Component/Cache/autoload.php'; new Redis();";
  const { code } = await runProgram('php', ['-r', probe]);
  if (code !== 0) reportMissing("PHP lacks Symfony's cache or phpredis (apt install php-symfony-cache php-redis)");
  return code === 0;
}

test.runIf(needs('php') && (await hasSymfonyCache()))("Symfony's tag cache", () =>
  check('symfony-cache', 'php', 'tags.php'),
);

test.runIf(needs('python3'))('django-cacheops', FIRST_RUN, async () =>
  check('django-cacheops', await pythonFor('libraries/django-cacheops'), 'queries.py'),
);

test.runIf(needs('python3'))("redis-py's lock", FIRST_RUN, async () =>
  check('redis-py-lock', await pythonFor('libraries/redis-py-lock'), 'lock.py'),
);

test.runIf(needs('go'))('rueidis with its client-side cache', FIRST_RUN, () => check('rueidis', 'go', 'run', '.'));
