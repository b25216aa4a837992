import { InputFault } from '../trace-error.js';
import { bareKeys, readRecords } from './binary.js';
import type { Format } from './format.js';
import { RecordedEvents } from './recorded-events.js';
import { HEADER_BYTES, RECORDED_MAGIC, RECORDED_VERSION, WORD_BYTES } from './recorded-words.js';

/** Version 1 has a hash for each lookup, and nothing else. */
const hashes = bareKeys('a recorded trace', WORD_BYTES, (bytes) => bytes.toString('hex'));

/** What `recordTrace` writes: the magic, a 4-byte little-endian version, and words of 8 bytes. */
export const recorded: Format = {
  ...hashes,
  has: 'writes',
  read: async (source, intake) => {
    const header = await source.read(HEADER_BYTES);
    if (header.length < HEADER_BYTES || !header.subarray(0, RECORDED_MAGIC.length).equals(RECORDED_MAGIC)) {
      throw new InputFault('it does not start with the header that recordTrace writes', 'offset 0');
    }
    const version = header.readUInt32LE(RECORDED_MAGIC.length);
    if (version === RECORDED_VERSION) {
      const events = new RecordedEvents(intake);
      await readRecords(source, WORD_BYTES, (bytes, start) => events.add(bytes, start));
    } else if (version === 1) {
      const { sizeColumn, costColumn, timeColumn, writes } = intake.settings;
      if ((sizeColumn ?? costColumn) !== undefined || timeColumn || writes)
        throw new InputFault('its format has no sizes, costs, times or writes: it is of version 1');
      await hashes.read(source, intake);
    } else {
      const cause = `it has format version ${version}, and this warmlist reads versions 1 and ${RECORDED_VERSION}: upgrade it`;
      throw new InputFault(cause, `offset ${RECORDED_MAGIC.length}`);
    }
    return "each lookup's hash";
  },
};
