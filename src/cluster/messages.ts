// Releases talk to each other in this format during a deploy. `test/fixtures` has a sample.
import { createHash } from 'node:crypto';

const PREFIX = 'warmlist1 ';
const CHECKSUM_LENGTH = 8;

/**
 * A member is one cache's share in a name. It sends these:
 * - `join`, whose item is the time at which it first did so, and `leave`.
 * - `send`, whose items are changes. It is the only kind on a channel.
 * - `done`, in answer to `apply`. Its items are what each change threw, or `null`.
 *
 * The relay sends the others. Each side ignores its own kinds, so it does no harm if an application echoes them.
 * - `apply`, `applied` and `left`, which pass on `send`, `done` and `leave`.
 * - `awaited`, in answer to `send`. Its items are the members that were sent `apply`.
 * - `roll`, which asks for every `join` again.
 */
export type Kind = 'join' | 'leave' | 'send' | 'done' | 'apply' | 'applied' | 'left' | 'awaited' | 'roll';

export interface Message {
  readonly kind: Kind;
  readonly name: string;
  readonly from: string;
  readonly to: string;
  /** Counts a member's `send`s. */
  readonly round: number;
  readonly items: readonly unknown[];
}

export function write(kind: Kind, fields: Partial<Message>): string {
  const { name = '', from = '', to = '', round = 0, items = [] } = fields;
  const body = JSON.stringify([kind, name, from, to, round, items]);
  return PREFIX + checksumOf(body) + body;
}

/** Gives `undefined` for anything that `write` did not make. */
export function read(text: unknown): Message | undefined {
  if (typeof text !== 'string' || !text.startsWith(PREFIX)) return undefined;
  const body = text.slice(PREFIX.length + CHECKSUM_LENGTH);
  if (!text.startsWith(checksumOf(body), PREFIX.length)) return undefined;
  try {
    const [kind, name, from, to, round, items] = JSON.parse(body) as unknown[];
    const isWhole = [name, from, to].every((field) => typeof field === 'string') && Array.isArray(items);
    return isWhole ? ({ kind, name, from, to, round, items } as Message) : undefined;
  } catch {
    return undefined;
  }
}

/** Sends a text to another process. With a callback, Node gives it a failure, and does not end the process. */
export function sendTo(
  peer: { send(message: object, callback: (error: Error | null) => void): unknown },
  text: string,
): void {
  // It fails only when the connection has ended, and `disconnect` tells of that.
  peer.send({ warmlist: text }, () => undefined);
}

/** The text that `sendTo` sent, if this is not one of the application's own messages. */
export function textIn(received: unknown): unknown {
  return (received as { warmlist?: unknown } | null | undefined)?.warmlist;
}

/** Without it, a damaged message might name another key. */
function checksumOf(body: string): string {
  return createHash('sha256').update(body).digest('base64url').slice(0, CHECKSUM_LENGTH);
}
