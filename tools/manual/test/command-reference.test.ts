import { startSetwise } from '@setwise/testing';
import { format } from 'prettier';
import { expect, test } from 'vitest';

const TITLES = {
  set: 'Sets and queries',
  'sorted-set': 'Sorted sets',
  hash: 'Hashes',
  generic: 'Keys',
  string: 'Strings',
  bitmap: 'Bits of strings',
  transactions: 'Transactions',
  scripting: 'Scripts',
  pubsub: 'Pub/sub',
  connection: 'Connections',
  server: 'Server',
  cluster: 'Cluster',
};

const INTRODUCTION = `# Commands

<!-- Generated from the command table: npx vitest run command-reference --update -->

This page lists every command with its syntax. Redis's commands work as they do in Redis, and [Compatibility](compatibility.md) lists the
differences. [Queries](queries.md) and [Segments](segments.md) show how to use the \`SQ\` commands and the deadlines of members.`;

const pairsOf = (flat) => flat.flatMap((key, i) => (i % 2 === 0 ? [[key, flat[i + 1]]] : []));

/** Every command that can be run, subcommands included, as COMMAND DOCS gives it. */
function commandsIn(flatDocs) {
  return pairsOf(flatDocs).flatMap(([id, flat]) => {
    const { subcommands = [], arguments: args = [], ...docs } = Object.fromEntries(pairsOf(flat));
    const syntax = args.map((argument) => Object.fromEntries(pairsOf(argument)).name);
    const isOnlyContainer = docs.summary.startsWith('A container') || id.endsWith('|help');
    return [...(isOnlyContainer ? [] : [{ id, syntax, ...docs }]), ...commandsIn(subcommands)];
  });
}

test('docs/commands.md is what the command table gives', async () => {
  await using server = await startSetwise();
  const commands = commandsIn(await server.client.call('COMMAND', 'DOCS')).sort((a, b) => (a.id < b.id ? -1 : 1));
  const infos = await server.client.call('COMMAND', 'INFO', ...commands.map(({ id }) => id));
  const rows = commands.map(({ id, syntax, summary, group }, i) => {
    const usage = [id.toUpperCase().replace('|', ' '), ...syntax].join(' ').replaceAll('|', '\\|');
    return { group, line: `| \`${usage}\` | ${summary} | ${infos[i][6].map((it) => it.slice(1)).join(' ')} |` };
  });
  const sections = Object.entries(TITLES).map(([group, title]) =>
    [
      `## ${title}\n\n<!-- prettier-ignore -->\n| Command | What it does | ACL categories |\n| --- | --- | --- |`,
      ...rows.filter((row) => row.group === group).map(({ line }) => line),
    ].join('\n'),
  );
  expect(rows.filter(({ group }) => !(group in TITLES))).toEqual([]);
  // The server writes a summary one byte a character, which garbles all but ASCII.
  expect(commands.filter(({ summary }) => /[^ -~]/.test(summary))).toEqual([]);
  const page = await format([INTRODUCTION, ...sections].join('\n\n'), { parser: 'markdown' });
  await expect(page).toMatchFileSnapshot('../../../docs/commands.md');
});
