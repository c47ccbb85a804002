import java.util.TreeSet;
import java.util.stream.IntStream;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClusterClient;
import redis.clients.jedis.commands.ProtocolCommand;

public class ClusterSets {
  private static final ProtocolCommand SQ_COUNT = () -> "SQ.COUNT".getBytes();

  public static void main(String[] args) {
    int port = args.length > 0 ? Integer.parseInt(args[0]) : 7000;
    try (var cluster = RedisClusterClient.create(new HostAndPort("127.0.0.1", port))) {
      // These keys spread over the shards.
      IntStream.range(0, 100).forEach(page -> cluster.sadd("visitors:" + page, "ada"));
      long visited = IntStream.range(0, 100).filter(page -> cluster.scard("visitors:" + page) > 0).count();
      System.out.println("pages with a visitor: " + visited);

      // These share the tag {shop}, so they are in one slot and can be used together.
      try (var pipeline = cluster.pipelined()) {
        pipeline.sadd("{shop}red", "apple", "cherry", "chilli");
        pipeline.sadd("{shop}in-stock", "apple", "chilli", "lime");
      }
      var both = new TreeSet<>(cluster.sinter("{shop}red", "{shop}in-stock"));
      System.out.println("red and in stock: " + String.join(" ", both));
      var count = new CommandArguments(SQ_COUNT).add("$1 - $2").add("KEYS").keys("{shop}red", "{shop}in-stock");
      System.out.println("red and sold out: " + cluster.executeCommand(count));
    }
  }
}
