import { describe } from '../../util/check.js';
import { flagText } from '../fields/names.js';
import { InputFault } from '../trace-error.js';
import type { AnyFormat } from './formats.js';

const MOST_TRIED = 5;

/** Flags that may read a file. They are given as advice only after they have read its start. */
export interface Remedy {
  /** Such as "To take the URL as the key". */
  purpose: string;
  format?: AnyFormat | undefined;
  column?: string;
  match?: string;
  header?: false;
}

/** What is wrong with a reading, and what may put it right. */
export interface Advice {
  problem: string;
  /** The best first. */
  remedies: readonly Remedy[];
  /** What to add after a remedy. */
  afterwards?: string;
  /** The whole message if no remedy works. */
  otherwise: string;
}

/** A fault whose message is not final until its remedies have been tried. */
export class Refusal extends InputFault {
  constructor(
    readonly advice: Advice,
    place?: string,
  ) {
    super(advice.otherwise, place);
  }
}

/** Reads the sample with a remedy, and resolves to the first keys that it finds. */
export type Trial = (remedy: Remedy) => Promise<string[]>;

/** The message, with the first remedy that works and the keys that it gives, so that a wrong guess shows. */
export async function worded(
  { problem, remedies, afterwards, otherwise }: Advice,
  trial: Trial,
): Promise<string> {
  for (const remedy of remedies.slice(0, MOST_TRIED)) {
    const keys = await trial(remedy);
    if (keys.length === 0) continue;
    const advice = `${remedy.purpose}, pass ${flagsOf(remedy)} and get keys such as ${keys.map(describe).join(', ')}`;
    return [problem, advice, ...(afterwards === undefined ? [] : [afterwards])].join('. ');
  }
  return otherwise;
}

function flagsOf({ format, column, match, header }: Remedy): string {
  const flags = Object.entries({ format, column, match }).flatMap(([flag, value]) =>
    value === undefined ? [] : flagText(flag, value),
  );
  return [...flags, ...(header === false ? ['--no-header'] : [])].join(' ');
}
