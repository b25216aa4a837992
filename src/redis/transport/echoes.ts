import { randomUUID } from 'node:crypto';
import { echoChannel } from '../format/names.js';

/** A message that a script is to send back to this cache. Once it is here, so is all that its server sent before. */
export interface Echo {
  readonly channel: string;
  readonly token: string;
  readonly heard: Promise<void>;
  /** Call when it is no longer awaited. */
  forget(): void;
}

export class Echoes {
  readonly channel = echoChannel(randomUUID());
  private readonly awaited = new Map<string, () => void>();

  expect(): Echo {
    const token = randomUUID();
    const heard = new Promise<void>((resolve) => this.awaited.set(token, resolve));
    return { channel: this.channel, token, heard, forget: () => void this.awaited.delete(token) };
  }

  receive(token: string): void {
    this.awaited.get(token)?.();
  }
}
