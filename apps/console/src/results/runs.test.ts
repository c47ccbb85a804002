import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Bytes } from '../backend/backend.js';
import { tabBackend } from '../backend/tab.js';
import { setColumn, type Column } from '../catalog/columns.js';
import { readPage, runsOf, type Place } from './runs.js';

const SPEND: Column = { kind: 'numbers', id: 'spend', label: 'spend', table: '', low: 0, high: 9 };

test('the pages of a result have each member once and in order, those without a value last', async () => {
  const row = fc.record({
    member: fc.oneof(fc.nat(200).map(String), fc.string({ maxLength: 3 })),
    tags: fc.subarray(['a', 'b', 'c']),
    spend: fc.option(fc.nat(9)),
  });
  const order = fc.record({
    column: fc.constantFrom(undefined, SPEND, setColumn('tag:', 3)),
    isDescending: fc.boolean(),
    isSorted: fc.boolean(),
  });
  const table = fc.uniqueArray(row, { selector: (it) => it.member, minLength: 1 });
  const backend = tabBackend();

  const property = fc.asyncProperty(table, order, fc.integer({ min: 1, max: 4 }), async (rows, order, size) => {
    await backend.call('FLUSHDB');
    for (const { member, tags, spend } of rows) {
      for (const key of ['all', ...tags.map((tag) => `tag:${tag}`)]) await backend.call('SADD', key, member);
      if (spend !== null) await backend.call('ZADD', 'spend', spend, member);
    }
    const runs = await runsOf(backend, 'all | none', order);
    const pages: (readonly Bytes[])[] = [];
    let place: Place | undefined;
    do {
      const page = await readPage(backend, runs, size, place);
      pages.push(page.members);
      place = page.next;
    } while (place);

    expect(pages.flat().sort()).toEqual(rows.map(({ member }) => member).sort());
    expect(pages).toHaveLength(Math.ceil(rows.length / size));
    const sign = order.isDescending ? -1 : 1;
    const ranks = pages.flat().map((member) => {
      const { tags, spend } = rows.find((it) => it.member === member)!;
      const values = !order.column
        ? []
        : order.column === SPEND
          ? spend === null
            ? []
            : [spend]
          : tags.map((tag) => tag.charCodeAt(0));
      return Math.min(1000, ...values.map((value) => sign * value));
    });
    expect(ranks).toEqual(ranks.toSorted((a, b) => a - b));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
