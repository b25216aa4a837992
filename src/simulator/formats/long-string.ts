const [QUOTE, BACKSLASH, LETTER_U] = [34, 92, 117];

/** The rest of a long JSON string, decoded a chunk at a time. The tokenizer takes a microsecond for each escape. */
export class LongString {
  text = '';
  private readonly decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  /** The start of an escape that the last chunk ended in. */
  private unfinished: Buffer = Buffer.alloc(0);

  /** Takes what belongs to the string, and returns what is left from its closing quote on. */
  take(chunk: Buffer): Buffer {
    const bytes = Buffer.concat([this.unfinished, chunk]);
    const end = endOfText(bytes);
    const isClosed = bytes[end] === QUOTE;
    this.text += JSON.parse(`"${this.decoder.decode(bytes.subarray(0, end), { stream: !isClosed })}"`);
    this.unfinished = bytes.subarray(end);
    return bytes.subarray(isClosed ? end : bytes.length);
  }
}

/** Where the closing quote is, or an escape that is cut off, or else the end. */
function endOfText(bytes: Buffer): number {
  let at = 0;
  while (at < bytes.length && bytes[at] !== QUOTE) {
    const width = bytes[at] !== BACKSLASH ? 1 : bytes[at + 1] === LETTER_U ? 6 : 2;
    if (at + width > bytes.length) break;
    at += width;
  }
  return at;
}
