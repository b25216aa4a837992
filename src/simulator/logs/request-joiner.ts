import { isMissing } from '../fields/amounts.js';
import type { Intake, Request } from '../fields/intake.js';
import { isAmong, KEY_NAMES, STATUS_NAMES } from '../fields/names.js';
import { usualField, type Field, type Fields } from '../fields/fields.js';
import { planRequests, type RequestMaker } from '../fields/plan.js';
import { idFields, isStatus, isUrl, statusField } from '../fields/roles.js';
import { mostly, nearlyAll } from '../mostly.js';
import { placed } from '../trace-error.js';

const ID_NAMES = ['reqId', 'req.id', 'req_id', 'requestId', 'request_id'];
/** A request's later lines are found until so many others have begun. */
const WINDOW = 10_000;

interface Pending {
  id: string | undefined;
  request: Request;
  position: number;
  isAnswered: boolean;
}

/** How the records of one request are known. */
export interface Joint<R> {
  /** The field with the request's id. */
  name: string;
  /** Whether a record that only repeats its request is to be expected, and is not counted as skipped. */
  hasEchoes: boolean;
  idOf(record: R): string | undefined;
  isAnswer(record: R): boolean;
  /** Whether a record with the id and the key of an earlier one is a new request all the same. */
  startsAnother(record: R, isSecondAnswer: boolean): boolean;
}

/** `undefined` if each record is a request of its own. A key such as a cache's may rightly come several times in a request. */
export function jointOf<R>(key: Field<R>, fields: Fields<R>): Joint<R> | undefined {
  return (key.name.startsWith('req.') ? pinoJoint(fields) : undefined) ?? sampledJoint(key, fields);
}

/** Fastify writes the URL on one line and the status on another, and pino-http repeats the URL on a handler's lines. */
function pinoJoint<R>(fields: Fields<R>): Joint<R> | undefined {
  const [id, status] = [usualField(fields, ID_NAMES), usualField(fields, STATUS_NAMES)];
  if (id === undefined || status === undefined) return undefined;
  const isAnswer = (record: R): boolean => status.get(record) !== undefined;
  if (!fields.sample?.some((record) => id.get(record) !== undefined && isAnswer(record))) return undefined;
  return {
    name: id.name,
    hasEchoes: false,
    isAnswer,
    idOf: (record) => {
      const own = textOf(id.get(record));
      const { hostname, pid } = (record ?? {}) as Record<string, unknown>;
      return own === '' ? undefined : `${textOf(hostname)} ${textOf(pid)} ${own}`;
    },
    // Ids start again when a server does.
    startsAnother: (record, isSecondAnswer) =>
      isSecondAnswer || (record as { msg?: unknown }).msg === 'incoming request',
  };
}

/** A host's export has a row for each message of a request. Then ids come again, and each time with the same URL. */
function sampledJoint<R>(key: Field<R>, fields: Fields<R>): Joint<R> | undefined {
  const sample = (fields.sample ?? []).filter((record) => key.get(record) !== undefined);
  if (isAmong(KEY_NAMES, key.name) || !mostly(sample, (record) => isUrl(key.get(record)))) return undefined;
  const status = statusField(fields);
  const isAnswer = (record: R): boolean => isStatus(status?.get(record));
  for (const { name, get, isOfRequest } of idFields(fields)) {
    const idOf = (record: R): string | undefined =>
      isMissing(get(record)) ? undefined : textOf(get(record)) || undefined;
    const groups = new Map<string | undefined, R[]>();
    for (const record of sample) {
      const id = idOf(record);
      if (!groups.has(id)) groups.set(id, []);
      groups.get(id)!.push(record);
    }
    groups.delete(undefined);
    // A product's id also goes with one URL, but it has many answers.
    const isOneRequest = (group: R[]): boolean =>
      group.every((record) => key.get(record) === key.get(group[0])) &&
      (isOfRequest || group.filter(isAnswer).length === 1);
    const repeated = [...groups.values()].filter(({ length }) => length > 1);
    if (groups.size > 1 && nearlyAll(repeated, isOneRequest))
      return { name, hasEchoes: true, idOf, isAnswer, startsAnother: () => false };
  }
  return undefined;
}

/** Makes one request of all the records that share a request id. Requests keep the order of their first records. */
class RequestJoiner<R> {
  private readonly byId = new Map<string, Pending>();
  private readonly ring: (Pending | undefined)[] = [];
  private next = 0;

  constructor(
    private readonly joint: Joint<R>,
    private readonly requestOf: RequestMaker<R>,
    private readonly intake: Intake,
  ) {}

  read(key: string | undefined, record: R, line?: string, outerTime?: unknown): boolean {
    const { joint } = this;
    const id = joint.idOf(record);
    const isAnswer = joint.isAnswer(record);
    const known = id === undefined ? undefined : this.byId.get(id);
    if (
      key !== undefined &&
      (key !== known?.request.key || joint.startsAnother(record, isAnswer && known.isAnswered))
    ) {
      const request = this.requestOf(key, record, line, outerTime);
      this.intake.pending++;
      this.queue({ id, request, position: this.intake.position, isAnswered: isAnswer });
      return true;
    }
    if (known === undefined || !isAnswer) return key !== undefined && joint.hasEchoes;
    const { request } = known;
    const { status, size, cost } = this.requestOf('', record);
    request.status = status;
    request.size = size ?? request.size;
    request.cost = cost ?? request.cost;
    known.isAnswered = true;
    return true;
  }

  end(): void {
    for (let left = WINDOW; left > 0; left--) this.queue(undefined);
  }

  private queue(pending: Pending | undefined): void {
    const oldest = this.ring[this.next];
    if (oldest !== undefined) this.release(oldest);
    this.ring[this.next] = pending;
    this.next = (this.next + 1) % WINDOW;
    if (pending?.id !== undefined) this.byId.set(pending.id, pending);
  }

  private release(pending: Pending): void {
    const { intake } = this;
    if (pending.id !== undefined && this.byId.get(pending.id) === pending) this.byId.delete(pending.id);
    intake.pending--;
    const { position } = intake;
    intake.position = pending.position;
    try {
      intake.add(pending.request);
    } catch (error) {
      throw placed(error, `${intake.unit} ${pending.position}`);
    }
    intake.position = position;
  }
}

export interface RecordReader<R> {
  /** Returns false if the record has no part in any request. */
  read(key: string | undefined, record: R, line?: string, outerTime?: unknown): boolean;
  end(): void;
}

/** Passes on a request for each record with a key, or for each set of records that `joint` joins. */
export function openRecords<R>(
  fields: Fields<R>,
  joint: Joint<R> | undefined,
  intake: Intake,
): RecordReader<R> {
  const requestOf = planRequests(fields, intake);
  if (joint !== undefined) return new RequestJoiner(joint, requestOf, intake);
  return {
    read: (key, record, line, outerTime) => {
      if (key !== undefined) intake.add(requestOf(key, record, line, outerTime));
      return key !== undefined;
    },
    end: () => undefined,
  };
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}
