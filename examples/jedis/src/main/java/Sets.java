import java.util.Map;
import java.util.TreeSet;
import redis.clients.jedis.Builder;
import redis.clients.jedis.BuilderFactory;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.CommandObject;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.util.SafeEncoder;

public class Sets {
  public static void main(String[] args) {
    int port = args.length > 0 ? Integer.parseInt(args[0]) : 6379;
    try (var redis = RedisClient.create("127.0.0.1", port)) {
      try (var pipeline = redis.pipelined()) {
        pipeline.del("tag:red", "in-stock", "sold-out", "fruit-price");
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

      redis.zadd("fruit-price", Map.of("cherry", 0.2, "jalapeño", 1.5, "lime", 0.6));
      var cheap = redis.executeCommand(
          command(BuilderFactory.STRING_LIST, "SQ.MEMBERS", "$1 & fruit-price < $2", "SORTED", "KEYS", "in-stock", 1));
      var count = redis.executeCommand(command(BuilderFactory.LONG, "SQ.COUNT", "tag:red | in-stock"));
      System.out.println("cheap and in stock: " + String.join(" ", cheap));
      System.out.println("red or in stock: " + count);
    }
  }

  /** A command for which Jedis has no method. */
  static <T> CommandObject<T> command(Builder<T> reply, String name, Object... arguments) {
    return new CommandObject<>(new CommandArguments(() -> SafeEncoder.encode(name)).addObjects(arguments), reply);
  }
}
