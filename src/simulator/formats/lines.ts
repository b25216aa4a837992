import { describe } from '../../util/check.js';
import { readable, readLines } from '../input/text.js';
import { InputFault } from '../trace-error.js';
import type { Format } from './format.js';

export const LIRS_LINE = /^\s*(-?\d+|\*)\s*$/;
export const ARC_LINE = /^\s*(\d{1,20})\s+(\d+)\s+-?\d+\s+-?\d+\s*$/;
/** Host, identity and user, then the time, request, status and size. The combined format adds more. */
export const LOG_LINE =
  /^\S+ \S+ [^[]+\[[^\]]+\] "((?:[^"\\]|\\.)*)" (?:\d{3}|-) (\d{1,15}|-)(?: "(?:[^"\\]|\\.)*"(?: "(?:[^"\\]|\\.)*".*| [^"].*)?| [^"].*)?\s*$/s;

function malformed(line: string, expected: string): InputFault {
  return new InputFault(`expected ${expected}, got ${describe(readable(line))}`);
}

/** Each line is a key, byte for byte. */
export const lines: Format = {
  isText: true,
  read: (source, trace) => readLines(source, (bytes, start, end) => trace.add(bytes, start, end, 0)),
};

/**
 * An integer a line, where `*` is no request. A file that was only guessed to be such may turn out to hold
 * other keys too. It is then a file of lines, unless a `*` has left the two readings at odds.
 */
export function integers(isGuess: boolean): Format {
  return {
    isText: true,
    read: (source, trace) => {
      let hasSkipped = false;
      let hasOtherKeys = false;
      return readLines(source, (bytes, start, end) => {
        let at = start;
        while (at < end && bytes[at] >= 48 && bytes[at] <= 57) at++;
        if (at === end || hasOtherKeys) return trace.add(bytes, start, end, 0);
        const line = bytes.toString('latin1', start, end);
        const key = LIRS_LINE.exec(line)?.[1];
        if (key === '*') hasSkipped = true;
        else if (key !== undefined) trace.addText(key, 'latin1', 0);
        else if (!isGuess) throw malformed(line, 'an integer or *');
        else if (hasSkipped) throw malformed(line, 'an integer or * (for other keys, pass --format lines)');
        else trace.add(bytes, start, end, 0);
        hasOtherKeys = key === undefined;
      });
    },
  };
}

/** A first block, a count of consecutive blocks, and two numbers that do not matter. */
export const arc: Format = {
  isText: true,
  read: (source, trace) =>
    readLines(source, (bytes, start, end) => {
      const line = bytes.toString('latin1', start, end);
      const [, first, count] = ARC_LINE.exec(line) ?? [];
      if (first === undefined) throw malformed(line, 'four whole numbers');
      if (first.length < 10) return trace.addRun(0, Number(first), Number(count));
      const block = BigInt(first);
      if (Number(count) < 2 ** 53 && block + BigInt(count) > 2n ** 64n)
        throw malformed(line, 'blocks below 2^64');
      trace.addRun(Number(block >> 32n), Number(block & 0xffffffffn), Number(count));
    }),
};

/** The common and combined log formats. The key is the path with its query. */
export const accessLog: Format = {
  isText: true,
  hasSize: true,
  read: (source, trace) =>
    readLines(source, (bytes, start, end) => {
      const line = bytes.toString('latin1', start, end);
      const [, request, size] = LOG_LINE.exec(line) ?? [];
      if (request === undefined) throw malformed(line, 'a whole line of a common or combined access log');
      const target = /^[A-Z-]+ (.+?)(?: HTTP\/[\d.]+)?$/s.exec(request)?.[1];
      // Servers also log connections that never sent a request.
      if (target !== undefined) trace.addText(target, 'latin1', size === '-' ? 0 : Number(size));
    }),
};
