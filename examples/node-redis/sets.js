import { createClient } from 'redis';

const redis = await createClient({ url: `redis://127.0.0.1:${process.argv[2] ?? 6379}` }).connect();

// Commands of the same tick are sent as one pipeline.
await Promise.all([
  redis.del(['tag:red', 'in-stock', 'sold-out', 'fruit-price']),
  redis.sAdd('tag:red', ['apple', 'cherry', 'jalapeño']),
  redis.sAdd('in-stock', ['apple', 'jalapeño', 'lime']),
]);
console.log('red and in stock:', ...(await redis.sInter(['tag:red', 'in-stock'])).sort());

const [, left] = await redis.multi().sMove('in-stock', 'sold-out', 'apple').sInterCard(['tag:red', 'in-stock']).exec();
console.log('left after a sale:', left);

const soldOut = [];
for await (const page of redis.sScanIterator('sold-out')) soldOut.push(...page);
console.log('sold out:', ...soldOut);

await redis.zAdd('fruit-price', [
  { value: 'cherry', score: 0.2 },
  { value: 'jalapeño', score: 1.5 },
  { value: 'lime', score: 0.6 },
]);
const cheap = await redis.sendCommand(['SQ.MEMBERS', '$1 & fruit-price < $2', 'SORTED', 'KEYS', 'in-stock', '1']);
const count = await redis.sendCommand(['SQ.COUNT', 'tag:red | in-stock']);
console.log('cheap and in stock:', ...cheap);
console.log('red or in stock:', count);

await redis.close();
