import sys

from redis import Redis

redis = Redis("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 6379)

with redis.pipeline(transaction=False) as pipeline:
    pipeline.delete("tag:red", "in-stock", "sold-out", "fruit-price")
    pipeline.sadd("tag:red", "apple", "cherry", "jalapeño")
    pipeline.sadd("in-stock", "apple", "jalapeño", "lime")
    pipeline.execute()
print("red and in stock:", *sorted(member.decode() for member in redis.sinter("tag:red", "in-stock")))

with redis.pipeline() as transaction:
    transaction.smove("in-stock", "sold-out", "apple")
    transaction.sintercard(2, ["tag:red", "in-stock"])
    _, left = transaction.execute()
print("left after a sale:", left)

print("sold out:", *(member.decode() for member in redis.sscan_iter("sold-out")))

redis.zadd("fruit-price", {"cherry": 0.2, "jalapeño": 1.5, "lime": 0.6})
cheap = redis.execute_command("SQ.MEMBERS", "$1 & fruit-price < $2", "SORTED", "KEYS", "in-stock", 1)
count = redis.execute_command("SQ.COUNT", "tag:red | in-stock")
print("cheap and in stock:", *(member.decode() for member in cheap))
print("red or in stock:", count)
