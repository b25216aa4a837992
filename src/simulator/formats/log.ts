import { showJsonKey } from '../fields/json-fields.js';
import { readLines, type Chunk } from '../input/lines.js';
import { Doubts } from '../logs/doubts.js';
import { withoutColours, type Shape } from '../logs/shape.js';
import type { Format } from './format.js';

/** A log of one shape. Its other lines are skipped. `isMatched` says that the shape has applied `--match` itself. */
export function log(shape: Shape, isMatched = false): Format {
  return {
    title: shape.title,
    kind: 'log',
    has: 'fields',
    showKey: showJsonKey,
    read: async (source, intake) => {
      if (isMatched) intake.settings = { ...intake.settings, match: undefined };
      const reader = shape.open(intake);
      // What a pattern or a column leaves out, the user has chosen to.
      const doubts =
        isMatched || intake.settings.column !== undefined ? undefined : new Doubts(shape, intake);
      let line = '';
      const explain = (): string => shape.explain(line);
      const onLine = ({ text }: Chunk, start: number, end: number, number: number): void => {
        line = withoutColours(text.slice(start, end));
        intake.position = number;
        if (reader.read(line)) return doubts?.onRead(line);
        if (line !== '') intake.skip(explain);
        doubts?.onSkipped(line);
      };
      await readLines(source, intake.idle, onLine, true);
      reader.end?.();
      doubts?.end();
      return shape.keyField;
    },
  };
}
