import { splitCommand, type Argument, type Command, type Random, type Server } from '@setwise/testing';
import { DATABASES, LOOPBACK } from './support.js';

/** Every key that these writes touch starts with this. */
export const KEY_PREFIX = 'random:';

/** These fail unless the server is in cluster mode. */
export const CLUSTER_ONLY = ['trimslots', 'cluster|flushslot'];

const LIBRARY = "#!lua name=lib\nredis.register_function('put', function(k, a) redis.call('SADD', k[1], a[1]) end)";

/** How to make a key of each type. `$list` in a template is most often a key that was made so, and otherwise any key. */
const MAKERS: Record<string, string> = {
  string: 'SET $new $n',
  set: 'SADD $new $word $word $n',
  hash: 'HSET $new a 1 b 2',
  zset: 'GEOADD $new 1 1 a 2 2 b',
  list: 'RPUSH $new a b 1',
  hll: 'PFADD $new a',
  stream: 'XADD $new 1-1 f v; XADD $new 2-1 f v; XGROUP CREATE $new g 0; XREADGROUP GROUP g c COUNT 1 STREAMS $new >',
  array: 'ARSET $new 0 a b',
  vectors: 'VADD $new VALUES 2 1 2 a',
};

/** One template a line. `a|b` is either word, `-` is no word, a comma joins words, and a semicolon joins commands. */
const TEMPLATES = `
  SET $string $n -|NX|XX|IFEQ,$n|IFNE,$n|IFDNE,0123456789abcdef -|GET -|KEEPTTL|PX,$ms|EX,9999|PXAT,$at|PXAT,1
  SET $key $word -|XX KEEPTTL
  SET $string a; SET $last b IFEQ a
  SETNX|GETSET|APPEND|INCRBY|DECRBY|DELIFEQ $string $n
  SETEX|PSETEX $string 9999999 $n
  INCR|DECR|GETDEL $string
  INCRBYFLOAT $string 0.1|-2.5|1e3
  INCREX $string -|BYINT,3|BYFLOAT,0.5 -|SATURATE,UBOUND,5 -|PX,$ms|PERSIST|EX,9999,ENX
  MSET|MSETNX $string $n $key $word
  MSETEX 2 $string $n $key $n -|NX|XX -|KEEPTTL|PX,$ms|EX,9999|PXAT,1
  GETEX $string PERSIST|PX,$ms|EXAT,1
  DELEX $key -|IFEQ,$n|IFNE,$n|IFDNE,0123456789abcdef
  SETRANGE|SETBIT $string $n 1
  BITFIELD $string SET,u8,0,49|OVERFLOW,SAT,INCRBY,i5,3,9
  BITOP AND|OR|XOR|DIFF|ONE $string $string $string
  PFADD $hll $word
  PFCOUNT $hll
  PFMERGE $hll $hll
  PFDEBUG TODENSE $hll

  SADD|SREM $set $word $word $n
  SPOP $set -|2
  SMOVE $set $set $word
  SINTERSTORE|SUNIONSTORE|SDIFFSTORE $key $set $set

  DEL|UNLINK|PERSIST $key
  EXPIRE|PEXPIRE $key 9999999|9999999|-1 -|NX|XX|GT|LT
  PEXPIRE $key $ms
  EXPIREAT|PEXPIREAT $key $at
  RENAME|RENAMENX $key $key
  COPY $key $key -|DB,$db -|REPLACE
  MOVE $key $db
  RESTORE|RESTORE-ASKING $key 0|$ms $payload REPLACE
  MIGRATE ${LOOPBACK} $port $key 0 30000 REPLACE -|COPY
  SORT $set|$list ALPHA STORE $key

  HSET|HSETNX|HMSET|HINCRBY|HINCRBYFLOAT $hash $word $n
  HDEL $hash a b $word
  HEXPIRE|HPEXPIRE $hash 0|20|9999999 FIELDS 2 a b
  HEXPIREAT|HPEXPIREAT $hash 1|4102444800 FIELDS 1 $word
  HPERSIST|HGETDEL $hash FIELDS 2 a b
  HGETEX $hash PERSIST|PX,$ms|PXAT,1 FIELDS 1 $word
  HSETEX $hash -|FNX|FXX -|KEEPTTL|PX,$ms|PXAT,1 FIELDS 1 $word $n

  ZADD|ZINCRBY $zset $n $word
  ZREM $zset a b
  ZREMRANGEBYRANK|ZREMRANGEBYSCORE $zset 0 $n
  ZREMRANGEBYLEX $zset [a [b
  ZPOPMIN|ZPOPMAX $zset
  BZPOPMIN|BZPOPMAX $zset $zset 1
  ZMPOP|BZMPOP,1 2 $zset $zset MIN|MAX
  ZUNIONSTORE|ZINTERSTORE|ZDIFFSTORE $key 2 $zset $set
  ZRANGESTORE $key $zset 0 $n
  GEOADD $zset $n $n $word
  GEORADIUS $zset 1 1 500 km STORE|STOREDIST $key
  GEORADIUSBYMEMBER $zset a 500 km STORE|STOREDIST $key
  GEOSEARCHSTORE $key $zset FROMLONLAT 1 1 BYRADIUS 500 km

  LPUSH|LPUSHX|RPUSH|RPUSHX $list $word
  LINSERT $list BEFORE a $word
  LSET|LREM $list 0 $word
  LTRIM $list 1 $n
  LPOP|RPOP $list -|3
  BLPOP|BRPOP $list $list 1
  LMPOP|BLMPOP,1 2 $list $list LEFT|RIGHT
  RPOPLPUSH $list $list
  BRPOPLPUSH $list $list 1
  LMOVE $list $list LEFT RIGHT
  BLMOVE $list $list LEFT RIGHT 1

  XADD $stream -|MAXLEN,1|IDMP,producer,$word * f v
  XDEL $stream 1-1
  XTRIM $stream MAXLEN $n
  XSETID $stream $at
  XGROUP CREATE $stream $word 0 MKSTREAM
  XGROUP SETID $stream g 0
  XGROUP DESTROY $stream $word
  XGROUP CREATECONSUMER|DELCONSUMER $stream g $word
  XREADGROUP GROUP g c STREAMS $stream >
  XACK $stream g 1-1
  XCLAIM|XAUTOCLAIM $stream g other 0 1-1
  XDELEX $stream IDS 1 2-1
  XACKDEL $stream g IDS 1 1-1
  XNACK $stream g FAIL IDS 1 1-1
  XCFGSET $stream IDMP-MAXSIZE 10|20
  XIDMPRECORD $stream producer $word 1-1

  ARSET|ARMSET $array $n $word
  ARINSERT $array $word
  ARRING $array 3 $word
  ARSEEK|ARDEL $array $n
  ARDELRANGE $array 0 $n
  VADD $vectors VALUES 2 $n 1 $word
  VREM $vectors $word
  VSETATTR $vectors a {}

  EVAL redis.call('SPOP',KEYS[1])redis.call('SET',KEYS[2],1) 2 $set $string
  FUNCTION LOAD REPLACE $library; FCALL put 1 $set $word
  FUNCTION FLUSH|DELETE,lib
  FUNCTION RESTORE $functions REPLACE
  PUBLISH|SPUBLISH news $word
  SELECT $db`
  .split('\n')
  .map((line) => line.trim())
  .filter(Boolean);

/** These spare database 0, and are drawn seldom so that keys have time to collide. */
const RARE_TEMPLATES = ['SELECT 1|2; FLUSHDB', 'SWAPDB 1 2'];

const BLOCKING = /^B[LRZ]/;

/** Seeded writes that cover every write command of the peers but FLUSHALL. A peer refuses those that it lacks. */
export class EveryWrite {
  private lastKey = '';

  private constructor(
    private readonly random: Random,
    private readonly sink: Server,
    private readonly payloads: string[],
    private readonly functions: string,
  ) {}

  /** `sink` is a second server of the peer's kind. It takes the keys of MIGRATE, and makes the payloads for RESTORE. */
  static async create(random: Random, sink: Server): Promise<EveryWrite> {
    const { client } = sink;
    await client.call('FUNCTION', 'LOAD', LIBRARY);
    const writes = new EveryWrite(random, sink, [], await client.call<string>('FUNCTION', 'DUMP'));
    await client.pipeline(writes.keysOfEveryType());
    for (const key of (await client.call<string[]>('KEYS', '*')).sort()) {
      writes.payloads.push(await client.call<string>('DUMP', key));
    }
    return writes;
  }

  keysOfEveryType(): Command[] {
    return Object.keys(MAKERS).flatMap((type) => this.make(type));
  }

  draw(count: number): Command[] {
    return Array.from({ length: count }, () => {
      const isGroup = this.random.chance(0.1);
      const commands = isGroup ? [...this.drawOne(), ...this.drawOne()] : this.drawOne();
      // A blocking command does not wait inside a transaction.
      const isTransaction = isGroup || commands.some(([name]) => BLOCKING.test(String(name)));
      return isTransaction ? [['MULTI'], ...commands, ['EXEC']] : commands;
    }).flat();
  }

  private drawOne(): Command[] {
    const { random } = this;
    if (random.chance(0.15)) return this.make(random.pick(Object.keys(MAKERS)));
    return this.expand(random.pick(random.chance(0.003) ? RARE_TEMPLATES : TEMPLATES));
  }

  private make(type: string): Command[] {
    const deadline = this.random.chance(0.3) ? '; PEXPIREAT $new $at' : '';
    return this.expand(`DEL $new; ${MAKERS[type]}${deadline}`.replaceAll('$new', this.keyOf(type)));
  }

  private expand(template: string): Command[] {
    return template.split('; ').map((line) =>
      splitCommand(line)
        .map((choices) => this.random.pick(choices.split('|')))
        // The commas of a script are its own.
        .flatMap((words) => (words.includes('(') ? [words] : words.split(',')))
        .filter((word) => word !== '-')
        .map((word) => (word.startsWith('$') ? this.fill(word.slice(1)) : word)),
    );
  }

  private fill(placeholder: string): Argument {
    const { random } = this;
    switch (placeholder) {
      case 'n':
        return random.below(4);
      case 'word':
        return random.pick(['a', 'b', 'c', '\xff', 'KEEPTTL']);
      case 'ms':
        return random.pick([1, 20, 1e7, 2e7]);
      case 'at':
        return 4_102_444_800_000 + random.below(1000);
      case 'db':
        return random.pick(DATABASES);
      case 'port':
        return this.sink.port;
      case 'payload':
        return random.pick(this.payloads);
      case 'library':
        return LIBRARY;
      case 'functions':
        return this.functions;
      case 'last':
        return this.lastKey;
      default: {
        const isAnyKey = placeholder === 'key' || random.chance(0.2);
        this.lastKey = this.keyOf(isAnyKey ? random.pick(Object.keys(MAKERS)) : placeholder);
        return this.lastKey;
      }
    }
  }

  private keyOf(type: string): string {
    return `${KEY_PREFIX}${type}:${this.random.below(2)}`;
  }
}
