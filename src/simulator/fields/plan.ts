import { InputFault } from '../trace-error.js';
import { isMissing } from './amounts.js';
import { askedField, noSuchField, usualField, type Field, type Fields, type Getter } from './fields.js';
import type { Column, Intake, Request } from './intake.js';
import * as names from './names.js';
import { isUrl, methodField, queryField, statusField, valuesOf } from './roles.js';
import { TimeReader } from './times.js';

/** Of a log whose methods are slow to get, the first so many are looked at, and then one in so many. */
const [ALL_WATCHED, LATER_WATCHED] = [2000, 61];
const ALL_SIZE_NAMES = [...names.SIZE_NAMES, ...names.BODY_SIZE_NAMES];

/**
 * Makes a record's request. `line` is its text and `outerTime` the time on its wrapper, for a record with no time of
 * its own.
 */
export type RequestMaker<R> = (key: string, record: R, line?: string, outerTime?: unknown) => Request;

/** Finds the fields that the settings need, and refuses at once if one is missing. */
export function planRequests<R>(fields: Fields<R>, intake: Intake): RequestMaker<R> {
  const { sizeColumn, costColumn, timeColumn, methods, statuses, writes } = intake.settings;
  const asked = (column: Column, usual: readonly string[]): Field<R> | undefined => {
    const field = column === undefined ? undefined : askedField(fields, column, usual);
    if (column !== undefined && field === undefined) throw noSuchField(fields.names, column);
    return field;
  };
  const method = methodField(fields)?.get;
  const isStatusNeeded = statuses !== undefined || sizeColumn !== undefined || writes === true;
  const status = isStatusNeeded ? statusField(fields)?.get : undefined;
  if (method === undefined && methods !== undefined) throw lacks('method', 'for --method to choose by');
  if (method === undefined && writes === true)
    throw lacks('method', 'or operation for --writes to tell a write by');
  if (status === undefined && statuses !== undefined) throw lacks('status', 'for --status to choose by');
  const isMethodNeeded = methods !== undefined || sizeColumn !== undefined || writes === true;
  const methodOf = method && fields.isLazy === true && !isMethodNeeded ? sparingly(method) : method;
  // Only in a log of HTTP requests may a size be that of something other than the object.
  intake.hasWholeSizes ||= !usualField(fields, [...names.METHOD_NAMES, ...names.STATUS_NAMES, 'request']);
  warnOfQuery(fields, intake);
  const size = withOtherSizes(fields, sizeColumn, asked(sizeColumn, ALL_SIZE_NAMES));
  const cost = asked(costColumn, names.DURATION_NAMES);
  const time =
    timeColumn === false
      ? undefined
      : withDate(fields, asked(timeColumn, names.TIME_NAMES) ?? usualField(fields, names.TIME_NAMES));
  intake.fieldNames = { size: size?.name, cost: cost?.name, time: time?.name };

  const times = new TimeReader();
  const timeOf = (record: R, line?: string, outerTime?: unknown): number => {
    if (timeColumn === false) return NaN;
    let found = time === undefined ? NaN : times.parse(time.get(record));
    if (timeColumn !== undefined) return found;
    if (Number.isNaN(found) && outerTime !== undefined) found = times.parse(outerTime);
    return Number.isNaN(found) && line !== undefined ? times.find(line) : found;
  };
  return (key, record, line, outerTime) => ({
    key,
    method: methodOf?.(record),
    status: status?.(record),
    size: size?.get(record),
    cost: cost?.get(record),
    time: timeOf(record, line, outerTime),
  });
}

function lacks(field: string, purpose: string): InputFault {
  return new InputFault(`it has no ${field} ${purpose}. With --match, a group (?<${field}>…) can give it`);
}

/** To warn of writes is not worth going through every line of a long log again. */
function sparingly<R>(get: Getter<R>): Getter<R> {
  let count = 0;
  return (record) => (count++ < ALL_WATCHED || count % LATER_WATCHED === 0 ? get(record) : undefined);
}

/** A column is taken as it was named, even if it is only the path of a URL. */
function warnOfQuery<R>(fields: Fields<R>, intake: Intake): void {
  const { column, match, dropQuery } = intake.settings;
  if (column === undefined || match !== undefined || dropQuery === true) return;
  const path = askedField(fields, (names.isNumber(column) && fields.names[+column - 1]) || column);
  const query = path && queryField(fields, path.name);
  if (query === undefined || valuesOf(fields, query.get).length === 0) return;
  const paths = valuesOf(fields, path!.get);
  if (!paths.some(isUrl) || paths.some((each) => String(each).includes('?'))) return;
  const flag = names.flagText('column', `${path!.name}?${query.name}`);
  intake.warn(`the keys lack their queries, which have a field of their own. To add them, pass ${flag}`);
}

/** CloudFront has no `sc-content-len` for an answer that it sent in chunks, but it has `sc-bytes`. */
function withOtherSizes<R>(
  fields: Fields<R>,
  column: Column,
  size: Field<R> | undefined,
): Field<R> | undefined {
  if (size === undefined || !names.isAmong(names.SIZE_NAMES, String(column))) return size;
  if (names.isAmong(names.SIZE_NAMES, size.name)) return size;
  const all = names.BODY_SIZE_NAMES.flatMap((name) => usualField(fields, [name]) ?? []);
  const get = (record: R): unknown => {
    for (const field of all) {
      const value = field.get(record);
      if (!isMissing(value)) return value;
    }
    return undefined;
  };
  return { name: all.map(({ name }) => name).join(', or else '), get };
}

/** W3C logs and many tables keep the date and the time of day apart. */
function withDate<R>(fields: Fields<R>, time: Field<R> | undefined): Field<R> | undefined {
  const [date, clock] = [usualField(fields, ['date']), usualField(fields, ['time'])];
  if (time === undefined || date === undefined || clock === undefined) return time;
  if (time.name !== date.name && time.name !== clock.name) return time;
  const get = (record: R): unknown => {
    const [day, hour] = [date.get(record), clock.get(record)];
    return typeof day === 'string' && typeof hour === 'string' && hour[2] === ':'
      ? `${day} ${hour}`
      : time.get(record);
  };
  return { name: time.name, get };
}
