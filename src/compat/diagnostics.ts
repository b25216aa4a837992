interface Channels {
  metrics: { readonly hasSubscribers: boolean; publish(status: object): void };
  tracing: {
    readonly hasSubscribers: boolean;
    tracePromise<T>(run: () => Promise<T>, status: object): Promise<T>;
  };
}

interface Host {
  process?: {
    getBuiltinModule?(name: string): {
      channel(name: string): Channels['metrics'];
      tracingChannel?(name: string): Channels['tracing'];
    };
  };
}

// Asked for and not imported, so that this entry also bundles for a browser.
const channels = (globalThis as Host).process?.getBuiltinModule?.('node:diagnostics_channel');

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
