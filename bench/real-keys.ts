import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nineDigits, scatter } from './keys.js';

const hex = (seed: number): string => (scatter(seed) >>> 0).toString(16).padStart(8, '0');
const pick = <T>(choices: readonly T[], seed: number): T => choices[(scatter(seed) >>> 0) % choices.length];

const TABLES = ['users', 'orders', 'order_items', 'products', 'invoices', 'shipments', 'reviews'];
const COLUMNS = ['*', 'id, name', 'id, status, total', 'id, created_at, updated_at', 'count(*)'];
const LOCALES = ['en-US', 'en-GB', 'de-DE', 'fr-FR', 'ja-JP', 'pt-BR'];
const STATES = ['open', 'paid', 'shipped', 'returned', 'cancelled'];

function uuid(id: number): string {
  const [a, b, c, d] = [hex(id), hex(~id), hex(id + 2 ** 28), hex(id + 2 ** 29)];
  return `${a}-${b.slice(0, 4)}-4${b.slice(5)}-a${c.slice(1, 4)}-${c.slice(4)}${d}`;
}

/** A trace has more keys than there are files, so the same files stand in several folders. */
function path(id: number, files: readonly string[]): string {
  return `/srv/app-${Math.floor(id / files.length)}/node_modules/${files[id % files.length]}`;
}

const PATTERNS: ((id: number) => string)[] = [
  (id) => `user:${id}`,
  (id) => `session:${uuid(id)}`,
  (id) => `product:${nineDigits(id)}:price:${pick(LOCALES, id + 1)}`,
  (id) => `GET /api/v2/${pick(TABLES, id + 2)}/${id}?page=${id % 9}`,
  (id) => `tenant-${id % 40}/flags/${hex(id)}`,
  (id) => `customer${id}@${pick(['example.com', 'mail.example.org', 'example.net'], id + 3)}`,
];

/** SQL and JSON, of 80 to 170 characters. */
function query(id: number): string {
  const [table, state] = [pick(TABLES, id + 1), pick(STATES, id + 2)];
  if (id % 2 === 0) {
    const where = `tenant_id = ${id % 40} AND customer_id = ${id} AND status = '${state}'`;
    return `SELECT ${pick(COLUMNS, id + 3)} FROM ${table} WHERE ${where} ORDER BY created_at DESC LIMIT 50`;
  }
  const where = { customerId: id, status: state, locale: pick(LOCALES, id + 4) };
  return JSON.stringify({ model: table, action: 'findMany', where, take: 10 + (id % 3) * 20 });
}

const KINDS = {
  integers: scatter,
  UUIDs: uuid,
  paths: path,
  mixed: (id: number): string => pick(PATTERNS, id)(id),
  queries: query,
};

/** Each kind of string is there twice: as objects that are reused, and as new ones for each request. */
export const REAL_KEYS = Object.keys(KINDS).flatMap((kind) =>
  kind === 'integers' ? [kind] : [`reused ${kind}`, `new ${kind}`],
);

/** The files of `node_modules`, shuffled the same way each time. */
export function listFiles(): string[] {
  return (readdirSync('node_modules', { recursive: true }) as string[])
    .sort()
    .map((file, at) => ({ file, rank: scatter(at) }))
    .sort((first, second) => first.rank - second.rank)
    .map(({ file }) => file);
}

/** Lists those files in `folder`, for the workers. */
export function preparePaths(folder: string): void {
  writeFileSync(join(folder, 'paths'), listFiles().join('\n'));
}

/** The key of each id below `count`. Through JSON, so that each is in one piece, as it is from a socket. */
export function makeKeys(kind: keyof typeof KINDS, count: number, files: readonly string[]): unknown[] {
  return JSON.parse(JSON.stringify(Array.from({ length: count }, (_, id) => KINDS[kind](id, files))));
}

/** The same in a worker. */
export function keysOf(kind: keyof typeof KINDS, count: number, folder: string): unknown[] {
  return makeKeys(kind, count, readFileSync(join(folder, 'paths'), 'utf8').split('\n'));
}

const BATCH = 1000;

/** The requests in batches. Calling one gives its keys, which `JSON.parse` makes anew if their kind is new. */
export function batchesOf(ids: Uint32Array, keys: string, folder: string): (() => unknown[])[] {
  const count = ids.reduce((highest, id) => Math.max(highest, id), 0) + 1;
  const byId = keysOf(keys.split(' ').at(-1) as keyof typeof KINDS, count, folder);
  return Array.from({ length: Math.ceil(ids.length / BATCH) }, (_, at) => {
    const batch = Array.from(ids.subarray(at * BATCH, (at + 1) * BATCH), (id) => byId[id]);
    if (!keys.startsWith('new')) return () => batch;
    const text = JSON.stringify(batch);
    return () => JSON.parse(text);
  });
}
