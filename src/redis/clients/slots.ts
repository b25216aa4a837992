import type { Connection } from './connection.js';

export const SLOTS = 16_384;

/** The Cluster slot of a key: the CRC-16 (XMODEM) of its first part in braces, or else of all of it. */
export function slotOf(key: string): number {
  let crc = 0;
  for (const byte of Buffer.from(/^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1) & 0xffff;
  }
  return crc % SLOTS;
}

/** The address of the master to which a client would send a key. */
export function masterOfKey(connection: Connection, key: string): string | undefined {
  return connection.masterOf(slotOf(connection.keyPrefix + key));
}
