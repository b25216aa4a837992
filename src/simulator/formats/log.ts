import type { Intake } from '../fields/intake.js';
import { showJsonKey } from '../fields/json-fields.js';
import { readLines, type Chunk } from '../input/lines.js';
import { Doubts } from '../logs/doubts.js';
import { withoutColours, type Shape } from '../logs/shape.js';
import type { Format } from './format.js';

/** Takes a log's lines one by one, and counts those of another shape as skipped. */
export function openLog(
  shape: Shape,
  intake: Intake,
  isDoubted: boolean,
): { read: (line: string, outerTime?: unknown) => void; end: () => void } {
  const reader = shape.open(intake);
  const doubts = isDoubted ? new Doubts(shape, intake) : undefined;
  return {
    read: (line, outerTime) => {
      if (reader.read(line, outerTime)) return doubts?.onRead(line);
      if (line !== '') skip(shape, line, intake);
      doubts?.onSkipped(line);
    },
    end: () => {
      reader.end?.();
      doubts?.end();
    },
  };
}

function skip(shape: Shape, line: string, intake: Intake): void {
  intake.skip(() => shape.explain(line));
}

/** A log of one shape. Its other lines are skipped. `isMatched` says that the shape has applied `--match` itself. */
export function log(shape: Shape, isMatched = false): Format {
  return {
    title: shape.title,
    kind: 'log',
    has: 'fields',
    showKey: showJsonKey,
    read: async (source, intake) => {
      if (isMatched) intake.settings = { ...intake.settings, match: undefined };
      // What a pattern or a column leaves out, the user has chosen to.
      const { read, end } = openLog(shape, intake, !isMatched && intake.settings.column === undefined);
      const onLine = ({ text }: Chunk, start: number, stop: number, number: number): void => {
        intake.position = number;
        read(withoutColours(text.slice(start, stop)));
      };
      await readLines(source, intake.idle, onLine, true);
      end();
      return shape.keyField;
    },
  };
}
