import { TimeReader } from '../fields/times.js';

/** Stack traces and wrapped messages have no mark of a log, so this share of the lines is enough. */
const MARKED_SHARE = 0.3;
/** With this share of its marked lines coming again later, a file is a list of keys that only resemble a log's lines. */
const RECURRING_SHARE = 0.1;
const DAY_IN_SECONDS = 86_400;
const EPOCH = /(?<![^ \t"])(1\d{9})(?:\d{3}|\.\d{1,9})?(?![^ \t])/;
const MEMCACHED = /^<\d+ (?:get|gets|set|add|mg|ms) /;
const URL = /(?:[\s="|,]|(?:GET|HEAD|POST|PUT|PATCH|DELETE)\W{1,9}?)(?:https?:\/)?\//;
const PRETTY_HEADING =
  /^(?:\[[^\]]{1,40}\] )?(?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL) ?(?: \([^)]{1,99}\)| \[[^\]]{1,40}\])?(?::| \()/;
const LOOKED_AT = 500;

const MARKS = [
  /^(?:[^ ]+ +){0,3}[[<]?(?:TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|FATAL)[\]>:]? /,
  /^(?:\[(?:trace|debug|info|warn|error)\]|(?:debug|info|warn|error|http):) /,
  /(?:^| )(?:level|lvl|msg)=|\{"(?:level|msg)":/,
  // How long something took.
  /[ =(+]\d{1,9}(?:\.\d{1,9})? ?ms\b/,
  // A clock that is not at the start of the line, or is in a style that is not read.
  /[ [(]\d\d?:\d\d:\d\d[\])., ]/,
  // A client's address, and at least two more words.
  /^\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?[ \t]+[^ \t]+[ \t]+[^ \t]/,
  // A method and a status, in either order.
  /(?:^|[ "|])(?:GET|POST)[ |].*[ |=][1-5]\d\d(?:[ |]|$)|(?:^|[ |=])[1-5]\d\d[ |].*[ "|](?:GET|POST)[ |]/,
];

export const KEYS_ARE_LINES =
  'its keys look like lines of a log. To take a part of each, add --match with a pattern whose first group is the key';

/** Whether lines are those of a log, where no whole line is a key. */
export function looksLikeLog(all: readonly string[]): boolean {
  // An indented line goes on with the one before.
  const outer = all.filter((line) => !/^(?: {2}|\t)/.test(line));
  const lines = outer.length > 0 ? outer : all;
  if (lines.filter((line) => MEMCACHED.test(line)).length > lines.length * 0.1) return true;
  const timeOf = lineClock();
  const seenAt = new Map<string, number>();
  let [marked, repeated, redated, ticks, now] = [0, 0, 0, 0, NaN];
  for (const line of lines) {
    const start = line.slice(0, LOOKED_AT);
    const time = timeOf(start);
    if (Number.isNaN(time) && !MARKS.some((mark) => mark.test(start))) continue;
    marked++;
    if (!Number.isNaN(time) && time !== now) [ticks, now] = [ticks + 1, time];
    if (seenAt.has(line)) repeated++;
    if (!Number.isNaN(time) && (seenAt.get(line) ?? ticks) !== ticks) redated++;
    seenAt.set(line, ticks);
  }
  // A log may repeat a line within a second. One with no clock may do so at any time, but then its URLs give it away.
  const recurring = ticks > 1 || hasUrls(lines) ? redated : repeated;
  return marked > 0 && marked >= lines.length * MARKED_SHARE && recurring < marked * RECURRING_SHARE;
}

/** Gives the time of each line in turn, or `NaN`. */
function lineClock(): (line: string) => number {
  const times = new TimeReader();
  let last = NaN;
  return (line) => {
    // A time and nothing else is a key.
    if (!/[ \t|]/.test(line.trim().replace(/(?<=\d) (?=\d\d:|[-+]\d{4})/g, ''))) return NaN;
    const time = times.find(line);
    if (!Number.isNaN(time)) return time;
    // A large number inside a line is a time if it is near that of the line before.
    const epoch = EPOCH.exec(line);
    if (epoch === null) return NaN;
    const before = last;
    last = Number(epoch[1]);
    return Math.abs(last - before) < DAY_IN_SECONDS ? last * 1000 : NaN;
  };
}

function hasUrls(lines: readonly string[]): boolean {
  return (
    lines.filter((line) => URL.test(line)).length >= Math.max(lines.length * 0.1, Math.min(lines.length, 2))
  );
}

/** Whether lines are what pino-pretty prints: a heading for each record, and its fields indented below. */
export function isPinoPretty(lines: readonly string[]): boolean {
  return lines.some((line, at) => PRETTY_HEADING.test(line) && /^ {4}[\w.-]+: /.test(lines[at + 1] ?? ''));
}
