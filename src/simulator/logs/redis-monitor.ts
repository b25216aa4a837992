import { rowFields, type Row } from '../fields/fields.js';
import type { Intake } from '../fields/intake.js';
import { planRequests } from '../fields/plan.js';
import { first, REDIS_READS, REDIS_WRITES } from '../fields/redis-commands.js';
import { Databases } from './redis-databases.js';
import { expected, QUOTED, type LogReader, type Records, type Shape } from './shape.js';

/** The time, the database, the client and the command. */
const COMMAND = /(?<![^ \t+])(\d+\.\d+) \[(\d+) [^ ]+\] "([\w.]+)"/;
const ARGUMENT = new RegExp(` "(${QUOTED})"`, 'y');
const FLUSHES = ['FLUSHALL', 'FLUSHDB', 'SWAPDB'];
const FIELDS = rowFields(['time', 'method'], 0);

/** They stay escaped as Redis wrote them. */
function argumentsOf(groups: RegExpExecArray, most: number): string[] {
  const args: string[] = [];
  ARGUMENT.lastIndex = groups.index + groups[0].length;
  for (let found; args.length < most && (found = ARGUMENT.exec(groups.input));) args.push(found[1]);
  return args;
}

/** No escaped key starts with a quote. */
function keyIn(database: string, key: string): string {
  return database === '0' ? key : `"db ${database}" ${key}`;
}

/** The keys that a command writes, each in its database. */
function writtenBy(command: string, database: string, args: readonly string[]): string[] {
  const keys = REDIS_WRITES.get(command)!(args);
  const option = args.findIndex((arg, at) => at > 1 && arg.toUpperCase() === 'DB');
  const databases =
    command === 'MOVE'
      ? [database, args[1]]
      : [command === 'COPY' && option > 0 ? args[option + 1] : database];
  return databases.flatMap((each) => keys.map((key) => keyIn(each, key)));
}

function open(intake: Intake): LogReader {
  const requestOf = planRequests(FIELDS, intake);
  const databases = intake.settings.writes === true ? Databases.of(intake.trace) : undefined;

  const write = (command: string, groups: RegExpExecArray): boolean => {
    if (!REDIS_WRITES.has(command) && !FLUSHES.includes(command)) return false;
    intake.writes.onSkipped(command);
    if (databases === undefined) return false;
    const [database, args] = [groups[2], argumentsOf(groups, Infinity)];
    if (command === 'FLUSHALL') databases.flushAll(intake);
    else if (command === 'FLUSHDB') databases.flush(database, intake);
    else if (command === 'SWAPDB') for (const each of args) databases.flush(each, intake);
    else for (const key of writtenBy(command, database, args)) intake.invalidate(key);
    return true;
  };

  return {
    read: (line) => {
      const groups = COMMAND.exec(line);
      if (groups === null) return line === 'OK' || line === '+OK';
      const [, time, database] = groups;
      const command = groups[3].toUpperCase();
      const keysOf = REDIS_READS.get(command);
      if (keysOf === undefined) return write(command, groups);
      const keys = keysOf === first ? argumentsOf(groups, 1) : keysOf(argumentsOf(groups, Infinity));
      for (const key of keys) {
        databases?.onRead(database, keyIn(database, key));
        intake.add(requestOf(keyIn(database, key), [time, command]));
      }
      return keys.length > 0;
    },
  };
}

function parse(line: string): Row | undefined {
  const groups = COMMAND.exec(line);
  return groups === null ? undefined : [groups[1], groups[3]];
}

/** What `redis-cli MONITOR` prints. A command counts as the request's method. */
export const redisMonitor: Shape = {
  title: 'the output of Redis MONITOR',
  keyField: 'that of each command that reads',
  records: { parse, fields: FIELDS } as Records<unknown>,
  fits: (line) => COMMAND.test(line),
  explain: (line) => expected('a command that reads a key', line.replace(/^[\d.]+ \[\d+ [^ ]+\] /, '')),
  open,
};
