// Writes a pattern for `--match` that takes each request's URL from lines of no known shape, once and whole.

import { USUAL_METHODS } from '../fields/operations.js';
import { hasMethodWord, isStatus, isUrlName } from '../fields/roles.js';
import { readable } from '../input/text.js';
import { nearlyAll, tally } from '../mostly.js';

const LOOKED_AT = 2000;
const METHOD = `(?:${USUAL_METHODS})`;
const [PATH, WHOLE_URL, NO_SCHEME] = [
  '/',
  '(?:https?:/)?/',
  String.raw`(?:https?:/|[\w-]{1,63}\.[\w.:-]{1,190})?/`,
];
/** Spaces and marks, up to a URL. */
const GAP = String.raw`([\s!-,:-@[-^{-~-]{1,12})(?=${NO_SCHEME})`;
const AFTER_METHOD = new RegExp(String.raw`\b${METHOD}${GAP}`);
const AFTER_LABEL = new RegExp(String.raw`(?<![\w./-])([a-z][\w.-]{0,40})${GAP}`, 'gi');
const ANY_START = String.raw`(?:^|[\s"\x27=|,;[])`;
const LAST_METHOD = new RegExp(`${METHOD} +$`);
/** Marks that a URL may have in it, but that a log may also put after one. The innermost come first. */
const ENDERS = [..."')]>|;,\\"];
const OPENERS: Partial<Record<string, string>> = { ')': '(', ']': '[', '>': '<' };
/** Without a method or a label, a few lines with a path in them may be about files. */
const LEAST_SHARE = 0.1;

/** Text as part of a pattern, with no space or quote that a shell or a terminal could break it at. */
function literal(text: string): string {
  return text
    .replace(/[$()*+.?[\\\]^{|}]/g, String.raw`\$&`)
    .replace(/\s+/g, String.raw`\s+`)
    .replaceAll("'", String.raw`\x27`);
}

function having(source: string, lines: readonly string[]): string[] {
  const pattern = new RegExp(source);
  return lines.filter((line) => pattern.test(line));
}

/** The pattern, unless the lines have no URLs, or no pattern could count each request once. */
export function urlPattern(sample: readonly string[]): string | undefined {
  const lines = sample.map((line) => readable(line).slice(0, LOOKED_AT));
  const found = startOf(lines);
  if (found === undefined) return undefined;
  const requests = having(found.lead + found.start, lines);
  const pattern = `${found.lead}${keyGroup(found, requests)}`;
  if (outnumbersAnswers(requests, lines)) return undefined;
  const mark = markOfOneLine(pattern, requests);
  return mark === undefined ? pattern : `^(?=.*${mark}).*?${pattern}`;
}

interface Start {
  /** What comes just before the URL. */
  lead: string;
  /** How the URL starts. */
  start: string;
}

function startOf(lines: readonly string[]): Start | undefined {
  const withUrl = having(ANY_START + NO_SCHEME, lines);
  const withMethod = withUrl.filter(hasMethodWord);
  const isUsual = (lead: string): boolean => having(lead + NO_SCHEME, lines).length * 2 >= withMethod.length;
  const lead = [afterMethod(lines), afterLabel(lines)].find((each) => each !== undefined && isUsual(each));
  if (lead !== undefined) return { lead, start: narrowest([WHOLE_URL, NO_SCHEME], lead, lines) };

  // A stack trace has paths too.
  const isAmongOthers = withMethod.length * 10 > withUrl.length && withMethod.length < withUrl.length;
  const any = isAmongOthers ? String.raw`^(?=.*\b${METHOD}\b).*?${ANY_START}` : ANY_START;
  // A referrer is a whole URL, and may come first.
  const start = narrowest([PATH, WHOLE_URL, NO_SCHEME], any, lines);
  const fewest = withMethod.length > 0 ? 1 : Math.max(lines.length * LEAST_SHARE, Math.min(lines.length, 2));
  return having(any + start, lines).length >= fewest ? { lead: any, start } : undefined;
}

function narrowest(starts: readonly string[], lead: string, lines: readonly string[]): string {
  const counts = starts.map((start) => having(lead + start, lines).length);
  return starts[counts.indexOf(Math.max(...counts))];
}

/** The usual gap keeps out an error that quotes its request, such as `No route matches [GET] "/a"`. */
function afterMethod(lines: readonly string[]): string | undefined {
  const gaps = lines.flatMap((line) => AFTER_METHOD.exec(line)?.[1] ?? []).map(literal);
  const [[usual] = []] = tally(gaps);
  return usual && `${METHOD}${usual}`;
}

function afterLabel(lines: readonly string[]): string | undefined {
  const labels = lines.flatMap((line) =>
    [...line.matchAll(AFTER_LABEL)].flatMap(([, label, gap]) =>
      isUrlName(label) ? literal(label + gap) : [],
    ),
  );
  const [[usual, count = 0] = []] = tally(labels);
  const isOfRequests = count >= Math.min(lines.length, 2) || lines.some(hasMethodWord);
  return usual !== undefined && isOfRequests ? String.raw`\b${usual}` : undefined;
}

/** A URL as far as the next space or quote, and the text before it in the same field. */
interface Word {
  before: string;
  url: string;
}

/** A comma ends a URL only in a log that puts one after nearly every URL, as it does between its other fields. */
function keyGroup({ lead, start }: Start, requests: readonly string[]): string {
  const pattern = new RegExp(`${lead}(${start}[^\\s"]*)`);
  const words = requests.map((line): Word => {
    const { 0: whole, 1: url, index } = pattern.exec(line)!;
    const before = line.slice(0, index + whole.length - url.length).replace(LAST_METHOD, '');
    return { before: before.split(/[\s"]/).at(-1)!, url };
  });
  const ender = ENDERS.find((mark) => nearlyAll(words, (word) => isEndedBy(mark, word)));
  if (ender !== undefined) return `(${start}[^\\s"${literal(ender)}]*)`;
  const last = ENDERS.find((mark) => nearlyAll(words, ({ url }) => url.endsWith(mark)));
  return last === undefined ? `(${start}[^\\s"]*)` : `(${start}[^\\s"]*?)${literal(last)}?(?![^\\s"])`;
}

function isEndedBy(mark: string, { before, url }: Word): boolean {
  const after = url.split(mark)[1];
  if (after === undefined) return false;
  const opener = OPENERS[mark];
  const isOpen =
    opener === undefined ? before.includes(mark) : before.lastIndexOf(opener) > before.lastIndexOf(mark);
  return isOpen || isStatus(/^\W?(\d{3})\b/.exec(after)?.[1]);
}

/** Where each field has a line of its own, a request has one line with its status, and should have one with its URL. */
function outnumbersAnswers(requests: readonly string[], lines: readonly string[]): boolean {
  const labels = lines.flatMap(
    (line) => /^\W{1,9}(\w{0,9}status(?:code)?)\W{1,20}\d{3}\W?$/i.exec(line)?.[1] ?? [],
  );
  const [[, answers = Infinity] = []] = tally(labels);
  return requests.length > answers * 1.1 + 1;
}

/** Some loggers write a request when it begins and again when it ends. This finds a word that only one of the two has. */
function markOfOneLine(source: string, requests: readonly string[]): string | undefined {
  const pattern = new RegExp(source);
  const lines = requests.map((line) => {
    const words = line.split(/[\s"]+/);
    return {
      url: pattern.exec(line)?.[1],
      words: new Set(words),
      hasStatus: words.some(isStatus),
      width: words.length,
    };
  });
  const words = tally(
    lines.flatMap((line) => [...line.words].filter((word) => /^[!-.:-~]{2,30}$/.test(word))),
  );
  const halves = words.filter(
    ([, count]) => count > 1 && Math.abs(count * 2 - lines.length) <= lines.length * 0.2,
  );
  for (const isLater of [true, false]) {
    for (const [mark] of halves.slice(0, 20)) {
      const begun = new Map<string | undefined, typeof lines>();
      const ended = lines.filter((line) => {
        if (!begun.has(line.url)) begun.set(line.url, []);
        if (line.words.has(mark) !== isLater) return void begun.get(line.url)!.push(line);
        const first = begun.get(line.url)!.shift();
        return first !== undefined && (first.width !== line.width || first.hasStatus !== line.hasStatus);
      });
      if (ended.length * 2 >= lines.length * 0.9) return literal(mark);
    }
  }
  return undefined;
}
