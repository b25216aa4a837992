interface TimeSource {
  now(): number;
}

const host = globalThis as { performance?: TimeSource };

/** `performance`, or `Date` on a host without it. */
export function timeSource(): TimeSource {
  const { performance } = host;
  return typeof performance?.now === 'function' ? performance : Date;
}

const performanceAtLoad = timeSource();

/** It looks `performance` up on each call, so fake timers installed later take effect. */
const hostClock: TimeSource = {
  // V8 inlines the call only where it knows the object, and the global is a getter.
  now: () => (host.performance === performanceAtLoad ? performanceAtLoad.now() : timeSource().now()),
};

/** Any higher reading is a date, and no time since a start. */
const LONGEST_UPTIME_MS = 1e12;

/** In workerd the time is 0 while a module loads, and the date from the first request on. This hides the leap. */
function withoutLeap(clock: TimeSource): TimeSource {
  let leap: number | undefined;
  return {
    now() {
      const now = clock.now();
      return now < LONGEST_UPTIME_MS ? now : now - (leap ??= now);
    },
  };
}

/** Exact, and monotonic where the host has `performance`. */
export const exactClock: TimeSource = Date.now() === 0 ? withoutLeap(hostClock) : hostClock;

/** Whether that leap is still to come, so that a date cannot be compared with the present. */
export function isDateUnknown(date: unknown): boolean {
  return (
    exactClock !== hostClock && typeof date === 'number' && date >= LONGEST_UPTIME_MS && Date.now() === 0
  );
}
