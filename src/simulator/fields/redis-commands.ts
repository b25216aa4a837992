/** Picks the keys from a command's arguments. */
type Keys = (args: readonly string[]) => readonly string[];

export const first: Keys = (args) => args.slice(0, 1);
const all: Keys = (args) => args;
const allButLast: Keys = (args) => args.slice(0, -1);
const second: Keys = (args) => args.slice(1, 2);
const every =
  (step: number): Keys =>
  (args) =>
    args.filter((_, at) => at % step === 0);
/** The argument at this place says how many keys follow it. */
const counted =
  (at: number, step = 1): Keys =>
  (args) =>
    every(step)(args.slice(at + 1, at + 1 + Number(args[at]) * step));
const stored: Keys = (args) => args.filter((_, at) => at > 1 && /^STORE(?:DIST)?$/i.test(args[at - 1]));

function commands(...groups: [Keys, string][]): ReadonlyMap<string, Keys> {
  return new Map(groups.flatMap(([keys, names]) => names.split(/\s+/).map((name) => [name, keys])));
}

/** Commands that read a value. EXISTS, TTL and TYPE are left out, as they often come just before such a read. */
export const REDIS_READS = commands(
  [
    first,
    `GET GETEX GETDEL GETRANGE SUBSTR GETBIT BITCOUNT STRLEN JSON.GET
    HGET HMGET HGETALL HGETEX HGETDEL HKEYS HVALS HLEN HEXISTS HSTRLEN HRANDFIELD HSCAN LRANGE LINDEX LLEN LPOS
    SMEMBERS SISMEMBER SMISMEMBER SRANDMEMBER SCARD SSCAN ZRANGE ZREVRANGE ZRANGEBYSCORE ZREVRANGEBYSCORE ZRANGEBYLEX
    ZREVRANGEBYLEX ZSCORE ZMSCORE ZRANK ZREVRANK ZCARD ZCOUNT ZSCAN XRANGE XREVRANGE`,
  ],
  [all, 'MGET SINTER SUNION SDIFF'],
  [allButLast, 'JSON.MGET'],
);

/** Commands that change keys of their own database. MONITOR shows the commands of a script one by one. */
export const REDIS_WRITES = commands(
  [
    first,
    `SET SETEX PSETEX SETNX SETRANGE SETBIT BITFIELD GETSET GETDEL DELEX APPEND INCR INCRBY INCRBYFLOAT DECR DECRBY
    EXPIRE PEXPIRE EXPIREAT PEXPIREAT PERSIST RESTORE MOVE
    HSET HSETNX HSETEX HMSET HDEL HGETDEL HINCRBY HINCRBYFLOAT HEXPIRE HPEXPIRE HEXPIREAT HPEXPIREAT HPERSIST
    LPUSH LPUSHX RPUSH RPUSHX LPOP RPOP LSET LREM LTRIM LINSERT SADD SREM SPOP SINTERSTORE SUNIONSTORE SDIFFSTORE
    ZADD ZINCRBY ZREM ZPOPMIN ZPOPMAX ZREMRANGEBYSCORE ZREMRANGEBYRANK ZREMRANGEBYLEX ZRANGESTORE ZINTERSTORE
    ZUNIONSTORE ZDIFFSTORE XADD XDEL XDELEX XTRIM PFADD PFMERGE GEOADD GEOSEARCHSTORE
    JSON.SET JSON.MERGE JSON.DEL JSON.FORGET JSON.CLEAR JSON.TOGGLE JSON.NUMINCRBY JSON.NUMMULTBY JSON.STRAPPEND
    JSON.ARRAPPEND JSON.ARRINSERT JSON.ARRPOP JSON.ARRTRIM`,
  ],
  [all, 'DEL UNLINK'],
  [(args) => args.slice(0, 2), 'RENAME RENAMENX SMOVE LMOVE BLMOVE RPOPLPUSH BRPOPLPUSH'],
  [second, 'COPY BITOP'],
  [allButLast, 'BLPOP BRPOP BZPOPMIN BZPOPMAX'],
  [every(2), 'MSET MSETNX'],
  [every(3), 'JSON.MSET'],
  [counted(0), 'LMPOP ZMPOP'],
  [counted(1), 'BLMPOP BZMPOP'],
  [counted(0, 2), 'MSETEX'],
  [stored, 'SORT GEORADIUS GEORADIUSBYMEMBER'],
);
