/** The commands of Redis 8.8 and Valkey 9.1 that the engine does not bring itself. A host may add some of them. */
const COMMANDS = `
  arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen armget armset arnext arop arring
  arscan arseek arset asking bgrewriteaof bgsave blmove blmpop blpop brpop brpoplpush bzmpop bzpopmax bzpopmin cluster
  clusterscan commandlog config debug dump eval eval_ro evalsha evalsha_ro failover fcall fcall_ro function geoadd
  geodist geohash geopos georadius georadius_ro georadiusbymember georadiusbymember_ro geosearch geosearchstore hdel
  hexists hexpire hexpireat hexpiretime hget hgetall hgetdel hgetex hincrby hincrbyfloat hkeys hlen hmget hmset
  hotkeys hpersist hpexpire hpexpireat hpexpiretime hpttl hrandfield hscan hset hsetex hsetnx hstrlen httl hvals
  lastsave latency lindex linsert llen lmove lmpop lolwut lpop lpos lpush lpushx lrange lrem lset ltrim migrate pfadd
  pfcount pfdebug pfmerge pfselftest psync readwrite replconf replicaof restore restore-asking role rpop rpoplpush
  rpush rpushx save script shutdown slaveof spublish ssubscribe sunsubscribe sync trimslots vadd vcard vdim vemb
  vgetattr vinfo vismember vlinks vrandmember vrange vrem vsetattr vsim wait waitaof xack xackdel xadd xautoclaim
  xcfgset xclaim xdel xdelex xgroup xidmprecord xinfo xlen xnack xpending xrange xread xreadgroup xrevrange xsetid
  xtrim zadd zcard zcount zdiff zdiffstore zincrby zinter zintercard zinterstore zlexcount zmpop zmscore zpopmax
  zpopmin zrandmember zrange zrangebylex zrangebyscore zrangestore zrank zrem zremrangebylex zremrangebyrank
  zremrangebyscore zrevrange zrevrangebylex zrevrangebyscore zrevrank zscan zscore zunion zunionstore
`;

/** The categories of Redis 8.8, and of the modules that come with it, that no command here is in. */
const CATEGORIES = '@array @bloom @cms @cuckoo @json @search @tdigest @timeseries @topk';

const NAMES = new Set(`${COMMANDS} ${CATEGORIES}`.trim().split(/\s+/));
const MODULE_COMMAND = /^\w+\.[\w.-]+$/;

/**
 * Whether Redis, Valkey or a module has a command or `@category` with this name, in lower case. An ACL rule may name
 * those, while a misspelt name stays an error: `-flushal` must not pass for a ban.
 */
export function isPeerName(name: string): boolean {
  return NAMES.has(name) || (MODULE_COMMAND.test(name) && !name.startsWith('sq.'));
}
