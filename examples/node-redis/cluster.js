import { createCluster } from 'redis';

const cluster = createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${process.argv[2] ?? 7000}` }] });
await cluster.connect();

// These keys spread over the shards.
const pages = Array.from({ length: 100 }, (_, page) => `visitors:${page}`);
await Promise.all(pages.map((page) => cluster.sAdd(page, 'ada')));
const sizes = await Promise.all(pages.map((page) => cluster.sCard(page)));
console.log('pages with a visitor:', sizes.filter((size) => size > 0).length);

// These share the tag {shop}, so they are in one slot and can be used together.
await cluster
  .multi()
  .sAdd('{shop}red', ['apple', 'cherry', 'chilli'])
  .sAdd('{shop}in-stock', ['apple', 'chilli', 'lime'])
  .exec();
console.log('red and in stock:', ...(await cluster.sInter(['{shop}red', '{shop}in-stock'])).sort());
console.log('red and sold out:', await cluster.sendCommand('{shop}', true, ['SQ.COUNT', '{shop}red - {shop}in-stock']));

await cluster.close();
