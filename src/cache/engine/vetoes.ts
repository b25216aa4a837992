/** Says whether a result would have been deleted, had it been stored in time. It never throws. */
export type Veto<K> = (value: unknown, key: K) => boolean;

/** The predicates of the `deleteWhere` calls made during one load or update. Each is asked about its result once. */
export class Vetoes<K> {
  private readonly vetoes: Veto<K>[] = [];
  private asked = 0;
  private firstToApply = Infinity;

  get count(): number {
    return this.vetoes.length;
  }

  add(veto: Veto<K>): void {
    this.vetoes.push(veto);
  }

  /** Whether any of the first `count` applies to the result. */
  applyTo(value: unknown, key: K, count: number = Infinity): boolean {
    while (this.firstToApply === Infinity && this.asked < Math.min(count, this.count)) {
      const at = this.asked++;
      if (this.vetoes[at](value, key)) this.firstToApply = at;
    }
    return this.firstToApply < count;
  }
}
