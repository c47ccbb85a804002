import { Redis } from 'ioredis';

const redis = new Redis(Number(process.argv[2] ?? 6379), '127.0.0.1');

await redis
  .pipeline()
  .del('tag:red', 'in-stock', 'sold-out')
  .sadd('tag:red', 'apple', 'cherry', 'jalapeño')
  .sadd('in-stock', 'apple', 'jalapeño', 'lime')
  .exec();
console.log('red and in stock:', ...(await redis.sinter('tag:red', 'in-stock')).sort());

const results = await redis.multi().smove('in-stock', 'sold-out', 'apple').sintercard(2, 'tag:red', 'in-stock').exec();
console.log('left after a sale:', results[1][1]);

const soldOut = await redis.sscanStream('sold-out').toArray();
console.log('sold out:', ...soldOut.flat());

await redis.quit();
