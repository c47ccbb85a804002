import { Cluster } from 'ioredis';

const cluster = new Cluster([{ host: '127.0.0.1', port: Number(process.argv[2] ?? 7000) }]);

// These keys spread over the shards.
const pages = Array.from({ length: 100 }, (_, page) => `visitors:${page}`);
await Promise.all(pages.map((page) => cluster.sadd(page, 'ada')));
const sizes = await Promise.all(pages.map((page) => cluster.scard(page)));
console.log('pages with a visitor:', sizes.filter((size) => size > 0).length);

// These share the tag {shop}, so they are in one slot and can be used together.
await cluster
  .multi()
  .sadd('{shop}red', 'apple', 'cherry', 'chilli')
  .sadd('{shop}in-stock', 'apple', 'chilli', 'lime')
  .exec();
console.log('red and in stock:', ...(await cluster.sinter('{shop}red', '{shop}in-stock')).sort());
console.log('red and sold out:', await cluster.call('SQ.COUNT', '{shop}red - {shop}in-stock'));

await cluster.quit();
