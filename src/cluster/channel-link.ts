import { randomUUID } from 'node:crypto';
import { describe } from '../util/check.js';
import { messageOf } from '../util/text.js';
import { startTimer, timeoutError } from '../util/timers.js';
import { CLEAR, type Change } from './changes.js';
import { warn, type Link, type Member } from './link.js';
import { read, write } from './messages.js';
import type { InvalidationChannel } from './types.js';

/** Publishes each change on a channel, where nobody answers. */
export class ChannelLink implements Link {
  private readonly id = randomUUID();
  /** Resolves to what ends the subscription. */
  private readonly subscribed: Promise<unknown>;
  private isClosed = false;

  constructor(
    private readonly member: Member,
    private readonly channel: InvalidationChannel,
  ) {
    this.subscribed = Promise.resolve(
      channel.subscribe(
        (text) => this.receive(text),
        () => this.apply(CLEAR),
      ),
    );
    this.subscribed.catch((error) => warn(member, `the channel did not subscribe: ${messageOf(error)}`));
  }

  prepare(change: Change): () => Promise<void> {
    const { name } = this.member;
    const { maxBytes = Infinity } = this.channel;
    const text = write('send', { name, from: this.id, items: [change] });
    const bytes = Buffer.byteLength(text);
    if (bytes > maxBytes)
      throw new RangeError(
        `The key or tag is too long: its message has ${bytes} bytes, and the channel's maxBytes is ${maxBytes}`,
      );
    return async () => {
      const sent = Promise.all([this.channel.publish(text), this.subscribed]);
      await this.inTime(`Publishing an invalidation of ${describe(name)}`, sent);
    };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const ended = this.subscribed.then(
      (unsubscribe) => typeof unsubscribe === 'function' && unsubscribe(),
      () => undefined,
    );
    await this.inTime(`Unsubscribing ${describe(this.member.name)}`, ended);
  }

  private receive(text: unknown): void {
    const message = read(text);
    if (message?.kind !== 'send' || message.name !== this.member.name || message.from === this.id) return;
    for (const change of message.items) this.apply(change);
  }

  private apply(change: unknown): void {
    if (!this.isClosed) warn(this.member, this.member.apply(change));
  }

  private inTime(what: string, work: Promise<unknown>): Promise<unknown> {
    const { timeout } = this.member;
    return new Promise((resolve, reject) => {
      const cancelTimer = startTimer(() => reject(timeoutError(what, timeout)), timeout);
      void work.then(resolve, reject).finally(cancelTimer);
    });
  }
}
