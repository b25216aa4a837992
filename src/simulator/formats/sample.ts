import type { Column } from '../fields/intake.js';
import type { ByteSource } from '../input/byte-source.js';
import { linesOf, SAMPLE_BYTES, sampleOf } from '../input/text.js';
import { withoutColours } from '../logs/shape.js';
import { survey, type Family, type Finding } from '../logs/survey.js';

const LINES = 500;
/** A service may log much before its first request, so a second look goes further. */
const FURTHER_BYTES = 2 ** 20;
const FURTHER_LINES = 20_000;
/** With fewer requests than this in the first look, there may be more of another shape further on. */
const CONVINCING = 20;

/** The start of a text, by which its format is told. */
export class Sample {
  /** Its first lines, without colour codes. */
  readonly lines: string[];

  private constructor(
    private readonly source: ByteSource,
    readonly text: string,
    readonly isWhole: boolean,
  ) {
    this.lines = cleanLines(text, LINES);
  }

  static async of(source: ByteSource): Promise<Sample> {
    return new Sample(
      source,
      await sampleOf(source),
      (await source.peek(SAMPLE_BYTES)).length < SAMPLE_BYTES,
    );
  }

  /** Its lines, and those that come after them. */
  async further(): Promise<string[]> {
    return cleanLines(await this.furtherText(), FURTHER_LINES);
  }

  furtherText(): Promise<string> {
    return sampleOf(this.source, FURTHER_BYTES);
  }

  /** The shape of log that it has, and the share of the lines that fit. */
  async survey(column: Column, family?: Family): Promise<(Finding & { share: number }) | undefined> {
    let { lines } = this;
    let found = survey(lines, column, family);
    if ((found?.count ?? 0) < CONVINCING && lines.some((line) => /[ "]/.test(line))) {
      const more = await this.further();
      if (more.length > lines.length) found = survey((lines = more), column, family);
    }
    return found && { ...found, share: found.count / lines.length };
  }
}

function cleanLines(text: string, most: number): string[] {
  return linesOf(text).slice(0, most).map(withoutColours);
}
