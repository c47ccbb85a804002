import { Redis } from 'ioredis';

const redis = new Redis(Number(process.argv[2] ?? 6379), '127.0.0.1');

await redis
  .pipeline()
  .del('tag:red', 'in-stock', 'sold-out', 'fruit-price')
  .sadd('tag:red', 'apple', 'cherry', 'jalapeño')
  .sadd('in-stock', 'apple', 'jalapeño', 'lime')
  .exec();
console.log('red and in stock:', ...(await redis.sinter('tag:red', 'in-stock')).sort());

const results = await redis.multi().smove('in-stock', 'sold-out', 'apple').sintercard(2, 'tag:red', 'in-stock').exec();
console.log('left after a sale:', results[1][1]);

const soldOut = await redis.sscanStream('sold-out').toArray();
console.log('sold out:', ...soldOut.flat());

await redis.zadd('fruit-price', 0.2, 'cherry', 1.5, 'jalapeño', 0.6, 'lime');
const cheap = await redis.call('SQ.MEMBERS', '$1 & fruit-price < $2', 'SORTED', 'KEYS', 'in-stock', 1);
const count = await redis.call('SQ.COUNT', 'tag:red | in-stock');
console.log('cheap and in stock:', ...cheap);
console.log('red or in stock:', count);

await redis.quit();
