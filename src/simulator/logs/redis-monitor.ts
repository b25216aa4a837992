import { rowFields } from '../fields/fields.js';
import { planRequests } from '../fields/plan.js';
import { expected, QUOTED, type Shape } from './shape.js';

/** The time, the database, the client and the command. */
const COMMAND = /(?<![^ \t+])(\d+\.\d+) \[(\d+) [^ ]+\] "([\w.]+)"/;
const ARGUMENT = new RegExp(` "(${QUOTED})"`, 'y');

/** Commands that read a value. EXISTS, TTL and TYPE are left out, as they often come just before such a read. */
const READS = new Set(
  `GET GETEX GETDEL GETRANGE SUBSTR GETBIT BITCOUNT STRLEN MGET JSON.GET JSON.MGET
  HGET HMGET HGETALL HGETEX HGETDEL HKEYS HVALS HLEN HEXISTS HSTRLEN HRANDFIELD HSCAN LRANGE LINDEX LLEN LPOS
  SMEMBERS SISMEMBER SMISMEMBER SRANDMEMBER SCARD SSCAN ZRANGE ZREVRANGE ZRANGEBYSCORE ZREVRANGEBYSCORE ZRANGEBYLEX
  ZREVRANGEBYLEX ZSCORE ZMSCORE ZRANK ZREVRANK ZCARD ZCOUNT ZSCAN XRANGE XREVRANGE SINTER SUNION SDIFF`.split(
    /\s+/,
  ),
);
const READS_OF_SEVERAL = new Set(['MGET', 'JSON.MGET', 'SINTER', 'SUNION', 'SDIFF']);

/** The keys stay escaped as Redis wrote them. */
function keysOf(command: string, line: string, from: number): string[] {
  const keys: string[] = [];
  ARGUMENT.lastIndex = from;
  for (let found = ARGUMENT.exec(line); found !== null; found = ARGUMENT.exec(line)) {
    keys.push(found[1]);
    if (!READS_OF_SEVERAL.has(command)) break;
  }
  // Its last argument is a path.
  return command === 'JSON.MGET' ? keys.slice(0, -1) : keys;
}

/** What `redis-cli MONITOR` prints. A command counts as the request's method. */
export const redisMonitor: Shape = {
  title: 'the output of Redis MONITOR',
  keyField: 'that of each command that reads',
  fits: (line) => COMMAND.test(line),
  explain: (line) => expected('a command that reads a key', line.replace(/^[\d.]+ \[\d+ [^ ]+\] /, '')),
  open: (intake) => {
    const requestOf = planRequests(rowFields(['time', 'method'], 0), intake);
    return {
      read: (line) => {
        const groups = COMMAND.exec(line);
        if (groups === null) return line === 'OK' || line === '+OK';
        const [head, time, database] = groups;
        const command = groups[3].toUpperCase();
        const keys = READS.has(command) ? keysOf(command, line, groups.index + head.length) : [];
        // No escaped key starts with a quote.
        const prefix = database === '0' ? '' : `"db ${database}" `;
        for (const key of keys) intake.add(requestOf(prefix + key, [time, command]));
        return keys.length > 0;
      },
    };
  },
};
