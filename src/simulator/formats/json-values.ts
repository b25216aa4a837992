import { TokenParser, TokenType, type ParsedTokenInfo } from '@streamparser/json';
import { messageOf } from '../../util/text.js';
import { MAX_ITEM_BYTES, MAX_ITEM_VALUES, MAX_JSON_DEPTH } from '../limits.js';
import { checkLength, lengthOf } from '../logs/json-items.js';
import { InputFault, placed } from '../trace-error.js';
import type { ByteSource } from '../input/byte-source.js';
import type { IdleInput } from '../input/idle.js';
import { JsonTokens } from './json-tokens.js';

const { COMMA, COLON, LEFT_BRACE, RIGHT_BRACE, LEFT_BRACKET, RIGHT_BRACKET } = TokenType;
/** An item counts as a line of input, and so do this many values. */
const VALUES_PER_LINE = 10;

/** Follows a document's tokens, and refuses an item that would be too costly to build. */
class Structure {
  depth = 0;
  values = 0;
  private valuesBeforeItem = 0;
  private lastLength = 0;

  constructor(private readonly itemDepth: number) {}

  add({ token, value }: ParsedTokenInfo): void {
    switch (token) {
      case COMMA:
        return;
      case COLON:
        // The string before it was no value.
        this.values--;
        return checkLength("a field's name", this.lastLength);
      case RIGHT_BRACE:
      case RIGHT_BRACKET:
        return void this.depth--;
    }
    this.lastLength = lengthOf(value);
    if (this.depth <= this.itemDepth) this.valuesBeforeItem = this.values + 1;
    if (++this.values - this.valuesBeforeItem > MAX_ITEM_VALUES)
      throw new InputFault(`more than ${MAX_ITEM_VALUES} values, which is the limit`);
    if ((token === LEFT_BRACE || token === LEFT_BRACKET) && ++this.depth > MAX_JSON_DEPTH)
      throw new InputFault(`nested deeper than ${MAX_JSON_DEPTH}, which is the limit`);
  }
}

/** Passes on each value at `path`, such as `$.events.*`, and keeps none. */
export async function readValues(
  source: ByteSource,
  idle: IdleInput,
  path: string,
  onValue: (value: unknown) => void,
): Promise<void> {
  const structure = new Structure(path.split('.').length - 1);
  const parser = new TokenParser({ paths: [path], keepStack: false, separator: '' });
  const tokens = new JsonTokens((token) => {
    structure.add(token);
    parser.write(token);
  });
  const found: unknown[] = [];
  parser.onValue = ({ value }) => found.push(value);
  let count = 0;
  let itemStart = 0;

  const feed = (length: number, write: () => void): void => {
    const { values } = structure;
    const place = (): string => `item ${count + found.length + 1}`;
    try {
      write();
    } catch (error) {
      const fault =
        error instanceof InputFault ? error : new InputFault(`not valid JSON (${messageOf(error)})`);
      throw placed(fault, place());
    }
    const items = found.splice(0);
    count += items.length;
    for (const item of items) onValue(item);
    // The bytes of an item are idle only once it has ended with no request.
    const ended = items.length > 0 ? source.offset - itemStart : 0;
    itemStart += ended;
    if (source.offset - itemStart > MAX_ITEM_BYTES)
      throw new InputFault(`longer than ${MAX_ITEM_BYTES} bytes, which is the limit`, place());
    try {
      if (tokens.isInGap) idle.pass(0, length, true);
      else idle.pass(items.length + (structure.values - values) / VALUES_PER_LINE, ended, false);
    } catch (error) {
      throw placed(error, place());
    }
  };
  for (let bytes = await source.read(2 ** 16); bytes.length > 0; bytes = await source.read(2 ** 16))
    feed(bytes.length, () => tokens.push(bytes));
  if (structure.depth > 0) throw new InputFault('the JSON is cut short', `item ${count + 1}`);
  feed(0, () => tokens.end());
}
