import sys

from redis import RedisCluster

cluster = RedisCluster("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 7000)

# These keys spread over the shards.
pages = [f"visitors:{page}" for page in range(100)]
with cluster.pipeline() as pipeline:
    for page in pages:
        pipeline.sadd(page, "ada")
    pipeline.execute()
print("pages with a visitor:", sum(cluster.scard(page) > 0 for page in pages))

# These share the tag {shop}, so they are in one slot and can be used together.
with cluster.pipeline(transaction=True) as transaction:
    transaction.sadd("{shop}red", "apple", "cherry", "chilli")
    transaction.sadd("{shop}in-stock", "apple", "chilli", "lime")
    transaction.execute()
print("red and in stock:", *sorted(member.decode() for member in cluster.sinter("{shop}red", "{shop}in-stock")))
print("red and sold out:", cluster.execute_command("SQ.COUNT", "{shop}red - {shop}in-stock"))
