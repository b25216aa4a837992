// What the rows of a table mean, once they are parsed.

import { noSuchField, rowFields, usualField, type Field, type Fields, type Row } from '../fields/fields.js';
import type { Intake, Settings } from '../fields/intake.js';
import { askedPair } from '../fields/key-field.js';
import { isAmong, isNumber, KEY_NAMES, pathAndQuery, TIME_NAMES } from '../fields/names.js';
import { isUrl, statusField, valuesOf } from '../fields/roles.js';
import { zeroByte } from '../input/text.js';
import { jointOf, openRecords } from '../logs/request-joiner.js';
import type { Shape } from '../logs/shape.js';
import { mostly } from '../mostly.js';
import { InputFault } from '../trace-error.js';
import { doubtOfCells, lineIn, linesIn, logIn } from './cells.js';
import { openLog } from './log.js';
import type { Advice } from './remedy.js';
import { isBlank, keyFieldIn, type Layout } from './table-layout.js';

export interface RowReader {
  read(row: Row): void;
  end(): void;
}

export interface Rows {
  title: string;
  keyField: string;
  doubt?: Advice | undefined;
  open: (intake: Intake) => RowReader;
}

/** Each row is a request, a part of one, or a line of a log. */
export function rowsOf(layout: Layout, { column, match }: Settings): Rows {
  const { names, width, keyAt, sample } = layout;
  const fields = rowFields(names, width, sample);
  const cell: Field<Row> = { name: keyFieldIn(layout), get: (row) => row[keyAt] };
  const isPair = pathAndQuery(column) !== undefined && !isAmong(names, String(column));
  const key = isPair ? askedPair(fields, column) : cell;
  if (key === undefined) throw noSuchField(names, column);
  if (match !== undefined) return requestRows({ ...fields, text: (row) => row[keyAt] ?? '' }, key, keyAt);

  const lines = linesIn(fields, cell.get);
  const shape = logIn(lines);
  if (shape !== undefined) return logRows(shape, fields, cell);
  const doubt = doubtOfCells(lines, names[keyAt]?.trim() || String(keyAt + 1));
  return { ...requestRows(fields, key, keyAt), doubt };
}

function requestRows(fields: Fields<Row>, key: Field<Row>, keyAt: number): Rows {
  const joint = jointOf(key, fields);
  // An export of requests also has rows for other events.
  const isLog =
    fields.text !== undefined || (!isAmong(KEY_NAMES, key.name) && mostly(valuesOf(fields, key.get), isUrl));
  return {
    title: 'a table',
    keyField: joint === undefined ? key.name : `${key.name}, once for each ${joint.name}`,
    open: (intake) => {
      const reader = openRecords(fields, joint, intake);
      if (joint === undefined && intake.settings.statuses === undefined && hasUnanswered(fields, key))
        intake.warn(
          'many rows have no status. If those are notes on the requests of other rows, pass --status 100-599',
        );
      return {
        read: (row) => {
          const hasKey = !isBlank(row[keyAt]);
          if (!hasKey && !isLog) throw new InputFault('the key is empty');
          if (row[keyAt].includes('\0')) throw zeroByte();
          if (!reader.read(hasKey ? (key.get(row) as string) : undefined, row))
            intake.skip(() => 'the key is empty');
        },
        end: () => reader.end(),
      };
    },
  };
}

function hasUnanswered(fields: Fields<Row>, key: Field<Row>): boolean {
  const status = statusField(fields);
  const requests = fields.sample!.filter((row) => isUrl(key.get(row)));
  return (
    status !== undefined &&
    requests.filter((row) => /^(?:-1?|0)?$/.test(status.get(row) as string)).length * 4 > requests.length
  );
}

function logRows(shape: Shape, fields: Fields<Row>, cell: Field<Row>): Rows {
  return {
    title: `${shape.title}, inside a table`,
    keyField: shape.keyField,
    open: (intake) => {
      const { timeColumn } = intake.settings;
      const asked =
        timeColumn && !isNumber(timeColumn) ? usualField(fields, [String(timeColumn)]) : undefined;
      const time = asked ?? usualField(fields, TIME_NAMES);
      // The table's columns are not the log's fields.
      intake.settings = { ...intake.settings, column: undefined, timeColumn: asked ? undefined : timeColumn };
      const reader = openLog(shape, intake, true);
      return { read: (row) => reader.read(lineIn(cell.get(row) as string), time?.get(row)), end: reader.end };
    },
  };
}
