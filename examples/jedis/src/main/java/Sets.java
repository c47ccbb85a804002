import java.util.TreeSet;
import redis.clients.jedis.RedisClient;

public class Sets {
  public static void main(String[] args) {
    int port = args.length > 0 ? Integer.parseInt(args[0]) : 6379;
    try (var redis = RedisClient.create("127.0.0.1", port)) {
      try (var pipeline = redis.pipelined()) {
        pipeline.del("tag:red", "in-stock", "sold-out");
        pipeline.sadd("tag:red", "apple", "cherry", "jalapeño");
        pipeline.sadd("in-stock", "apple", "jalapeño", "lime");
      }
      var both = new TreeSet<>(redis.sinter("tag:red", "in-stock"));
      System.out.println("red and in stock: " + String.join(" ", both));

      try (var transaction = redis.multi()) {
        transaction.smove("in-stock", "sold-out", "apple");
        var left = transaction.sintercard("tag:red", "in-stock");
        transaction.exec();
        System.out.println("left after a sale: " + left.get());
      }

      var soldOut = new TreeSet<String>();
      var cursor = "0";
      do {
        var page = redis.sscan("sold-out", cursor);
        soldOut.addAll(page.getResult());
        cursor = page.getCursor();
      } while (!cursor.equals("0"));
      System.out.println("sold out: " + String.join(" ", soldOut));
    }
  }
}
