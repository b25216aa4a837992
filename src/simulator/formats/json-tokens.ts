import { Tokenizer, TokenType, type ParsedTokenInfo } from '@streamparser/json';
import { LosslessNumber } from 'lossless-json';
import { LONG_NUMBER } from '../fields/json-fields.js';
import { MAX_NUMBER_LENGTH } from '../limits.js';
import { InputFault } from '../trace-error.js';
import { LongString } from './long-string.js';

/** A backslash, a `u` and four digits. */
const LONGEST_ESCAPE = 6;
const SPACE = 32;

/** Splits JSON into tokens, with numbers kept exact, and at a cost that no one token can make great. */
export class JsonTokens extends Tokenizer {
  /** Whether the last chunk was all white space between two tokens. */
  isInGap = false;
  /** Whether no token has ended since the last chunk began. */
  private isQuiet = false;
  /** The kind of token that a quiet write ended in. There is none in the middle of an escape or a character. */
  private unfinished: TokenType | undefined;
  private longString: LongString | undefined;
  private longestNumber = 0;

  constructor(private readonly pass: (token: ParsedTokenInfo) => void) {
    super({ stringBufferSize: 2 ** 16 });
  }

  push(chunk: Buffer): void {
    const rest = this.isQuiet ? this.afterLongString(chunk) : chunk;
    this.isQuiet = true;
    if (rest.length > 0) this.feed(rest);
    this.isInGap = this.isQuiet && this.unfinished === undefined && chunk[chunk.length - 1] <= SPACE;
  }

  override onToken(found: ParsedTokenInfo): void {
    if (this.isQuiet) {
      if (found.partial === true) return void (this.unfinished = found.token);
      if (this.longString !== undefined) found.value = (found.value as string) + this.longString.text;
      this.longString = undefined;
      this.isQuiet = false;
    }
    this.pass(found);
  }

  protected override parseNumber(text: string): number {
    if (!LONG_NUMBER.test(text)) return Number(text);
    this.longestNumber = Math.max(this.longestNumber, text.length);
    this.checkNumbers();
    return new LosslessNumber(text) as unknown as number;
  }

  /** If a string is what has filled a whole chunk, it is taken over from the next whole character on. */
  private afterLongString(chunk: Buffer): Buffer {
    let at = 0;
    while (this.unfinished !== TokenType.STRING && at < Math.min(LONGEST_ESCAPE, chunk.length))
      this.feed(chunk.subarray(at, ++at));
    if (this.unfinished !== TokenType.STRING) return chunk.subarray(at);
    return (this.longString ??= new LongString()).take(chunk.subarray(at));
  }

  private feed(bytes: Buffer): void {
    this.unfinished = undefined;
    this.write(bytes);
    if (this.isQuiet) this.findUnfinished();
  }

  /** Left on for every chunk, this option would slow ordinary JSON by a twentieth. */
  private findUnfinished(): void {
    const options = this as unknown as { emitPartialTokens: boolean };
    options.emitPartialTokens = true;
    this.write(Buffer.alloc(0));
    options.emitPartialTokens = false;
    // The tokenizer swallows what is thrown for a number that is not yet whole.
    this.checkNumbers();
  }

  private checkNumbers(): void {
    if (this.longestNumber > MAX_NUMBER_LENGTH)
      throw new InputFault(`a number of more than ${MAX_NUMBER_LENGTH} characters, which is the limit`);
  }
}
