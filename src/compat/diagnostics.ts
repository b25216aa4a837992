import { builtinModule } from '../util/builtins.js';

interface Channels {
  metrics: { readonly hasSubscribers: boolean; publish(status: object): void };
  tracing: {
    readonly hasSubscribers: boolean;
    tracePromise<T>(run: () => Promise<T>, status: object): Promise<T>;
  };
}

const channels = builtinModule<{
  channel(name: string): Channels['metrics'];
  tracingChannel?(name: string): Channels['tracing'];
}>('node:diagnostics_channel');

/** Where synchronous calls are published. */
export const metrics: Channels['metrics'] = channels?.channel('lru-cache:metrics') ?? {
  hasSubscribers: false,
  publish: () => undefined,
};

/** Where fetches are traced. */
export const tracing: Channels['tracing'] = channels?.tracingChannel?.('lru-cache') ?? {
  hasSubscribers: false,
  tracePromise: (run) => run(),
};
