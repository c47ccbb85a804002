import sys

from redis import Redis
from redis.exceptions import LockNotOwnedError

redis = Redis("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 6379)
first = redis.lock("stocktaking", timeout=10)
second = redis.lock("stocktaking", timeout=10)

with first:
    print("second gets a held lock:", second.acquire(blocking=False))
    first.extend(60)
    print("held for over a minute:", redis.ttl("stocktaking") > 60)
print("second gets a released lock:", second.acquire(blocking=False))

redis.set("stocktaking", "another owner", px=1000)
try:
    second.release()
except LockNotOwnedError:
    print("a lost lock stays with:", redis.getdel("stocktaking").decode())
