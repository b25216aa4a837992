/** Distinct ids give distinct integers, all over the int32 range. */
export function scatter(id: number): number {
  const spread = Math.imul(id + 1, 0x2c1b3c6d);
  return Math.imul(spread ^ (spread >>> 15), 0x297a2d39);
}

/** Distinct ids below 16 million give distinct nine-digit numbers. */
export function nineDigits(id: number): number {
  return 100_000_000 + (((id + 1) * 282_475_249) % 900_000_000);
}

/** The text in one piece, as it is when it comes from a socket. */
function flat(text: string): string {
  return Buffer.from(text).toString();
}

const SECTIONS = ['garden', 'sports', 'health', 'office', 'travel'];

export function shortKey(id: number): string {
  return flat(`user:${nineDigits(id)}`);
}

/** 70 characters, which vary in three places. */
export function urlKey(id: number): string {
  return flat(
    `https://shop.example.com/api/v2/${SECTIONS[id % 5]}/items/${nineDigits(id)}/reviews?page=${id % 7}&`,
  );
}

/** What each id's key is made from. For `built`, the replay loop makes a new string on each request. */
export const KEY_KINDS = { int: scatter, short: shortKey, built: nineDigits, url: urlKey };
export type KeyKind = keyof typeof KEY_KINDS;

export function keysFor(ids: Uint32Array, kind: KeyKind): (string | number)[] {
  const byId: (string | number)[] = [];
  const lastId = ids.reduce((highest, id) => Math.max(highest, id), 0);
  for (let id = 0; id <= lastId; id++) byId.push(KEY_KINDS[kind](id));
  return Array.from(ids, (id) => byId[id]);
}
