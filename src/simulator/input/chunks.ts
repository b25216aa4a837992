import { createReadStream } from 'node:fs';
import { getSystemErrorMap, types } from 'node:util';
import { wrongType } from '../../util/check.js';
import { messageOf } from '../../util/text.js';
import { InputFault } from '../trace-error.js';

/** A path or a stream. */
export type Input = string | AsyncIterable<unknown>;

/** The input's bytes. `onRead` is told the length of each chunk. */
export async function* bytesOf(input: Input, onRead: (length: number) => void): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunksOf(input)) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    if (!types.isUint8Array(bytes)) throw wrongType('each chunk of input', 'bytes or text', chunk);
    onRead(bytes.length);
    yield bytes;
  }
}

async function* chunksOf(input: Input): AsyncGenerator<unknown> {
  try {
    yield* typeof input === 'string' ? createReadStream(input, { highWaterMark: 2 ** 18 }) : input;
  } catch (error) {
    const [, explanation = messageOf(error)] =
      getSystemErrorMap().get((error as { errno: number })?.errno) ?? [];
    throw new InputFault(`cannot be read: ${explanation}`);
  }
}
