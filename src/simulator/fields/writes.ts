import { isRead, isWrite, operationOf } from './operations.js';

/** Tells a file's writes from its lookups, and remembers enough of both to warn of writes that are not simulated. */
export class WriteWatch {
  private readonly reads = new Set<string>();
  private first: { operation: string; fate: string } | undefined;
  // These spare nearly every request a look at the tables.
  private hasGets = false;
  private lastMethod: unknown;
  private lastWrite: string | undefined;

  /** The operation in capitals, if it is a write. */
  writeOf(method: unknown): string | undefined {
    if (method === undefined || (this.hasGets && method === 'GET')) return undefined;
    if (method === this.lastMethod) return this.lastWrite;
    const operation = operationOf(method);
    if (isRead(operation)) this.reads.add(operation);
    this.hasGets ||= operation === 'GET';
    this.lastMethod = method;
    return (this.lastWrite = isWrite(operation) ? operation : undefined);
  }

  onCounted(operation: string): void {
    this.first ??= { operation, fate: 'count as lookups' };
  }

  onSkipped(operation: string): void {
    this.first ??= { operation, fate: 'are skipped' };
  }

  warning(): string | undefined {
    if (this.first === undefined) return undefined;
    const { operation, fate } = this.first;
    return (
      `it has writes, such as ${operation}, which ${fate}. To let them invalidate their keys, pass --writes. ` +
      `To keep just the lookups, pass --method ${[...this.reads].join(',') || 'GET'}`
    );
  }
}
