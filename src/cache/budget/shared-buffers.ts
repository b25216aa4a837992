import { Column, type Steps } from '../../util/columns.js';
import type { SlotPart } from '../store/store.js';
import { Bytes } from '../store/tally.js';

/** What is kept about each buffer that an entry holds. */
const RECORD_BYTES = 130;

/** That an entry keeps a buffer alive. It does not refer to the buffer. */
interface Holding<Holder> {
  readonly claims: Claims<Holder>;
  readonly holder: Holder;
  slot: number;
  /** Its place among the others. */
  place: number;
}

/** One buffer's holdings. The payer's entry has the buffer in its size. */
interface Claims<Holder> {
  bytes: number;
  payer: Holding<Holder> | undefined;
  others: Holding<Holder>[] | undefined;
}

export function bytesOf(buffers: readonly ArrayBufferLike[]): number {
  return buffers.reduce((sum, buffer) => sum + buffer.byteLength + Bytes.Buffer + RECORD_BYTES, 0);
}

/** Counts each buffer once, however many entries of a budget hold it. One pays for it, and when that leaves another does. */
export class SharedBuffers<Holder> {
  private readonly claims = new WeakMap<ArrayBufferLike, Claims<Holder>>();

  /** @param charge - Adds to the size of a holder's entry. */
  constructor(private readonly charge: (holder: Holder, slot: number, bytes: number) => void) {}

  isPaidFor(buffer: ArrayBufferLike): boolean {
    return this.claims.get(buffer)?.payer !== undefined;
  }

  hold(buffer: ArrayBufferLike, holder: Holder, slot: number): Holding<Holder> {
    const claims = this.claims.get(buffer) ?? { bytes: 0, payer: undefined, others: undefined };
    const holding = { claims, holder, slot, place: 0 };
    if (claims.payer === undefined) {
      this.claims.set(buffer, claims);
      claims.payer = holding;
      claims.bytes = 0;
    } else {
      holding.place = (claims.others ??= []).push(holding) - 1;
    }
    // A buffer that is paid for may have been resized since.
    const more = bytesOf([buffer]) - claims.bytes;
    claims.bytes += more;
    if (more !== 0) this.charge(claims.payer.holder, claims.payer.slot, more);
    return holding;
  }

  /** Ends holdings whose entries no longer count their buffers. None of them inherits from another. */
  release(holdings: readonly Holding<Holder>[]): void {
    for (const holding of holdings) {
      const { payer, others } = holding.claims;
      const last = payer === holding ? holding : others!.pop()!;
      if (last !== holding) others![(last.place = holding.place)] = last;
    }
    for (const holding of holdings) {
      const { claims } = holding;
      if (claims.payer !== holding) continue;
      const heir = (claims.payer = claims.others?.pop());
      if (heir !== undefined) this.charge(heir.holder, heir.slot, claims.bytes);
    }
  }
}

/** The holdings of one member's entries. */
export class Holdings<Holder> implements SlotPart {
  private readonly bySlot = new Column<Holding<Holder>[] | undefined>();

  constructor(
    private readonly buffers: SharedBuffers<Holder>,
    private readonly holder: Holder,
  ) {}

  /** The entry holds these buffers from now on. Its size has none of them, nor those that it held before. */
  set(slot: number, buffers: readonly ArrayBufferLike[] | undefined): void {
    const old = this.bySlot.get(slot);
    if (old !== undefined) this.buffers.release(old);
    this.bySlot.set(
      slot,
      buffers?.map((buffer) => this.buffers.hold(buffer, this.holder, slot)),
    );
  }

  renumber(from: number, to: number): void {
    const holdings = this.bySlot.get(from);
    for (const holding of holdings ?? []) holding.slot = to;
    this.bySlot.set(to, holdings);
  }

  clear(): void {
    this.buffers.release(this.bySlot.toArray().flatMap((holdings) => holdings ?? []));
    this.bySlot.clear();
  }

  resize(capacity: number): Steps {
    return this.bySlot.resize(capacity);
  }
}
