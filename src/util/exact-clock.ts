import { isObject } from './check.js';
import { ceil, max } from './math.js';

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
/** Sinon replaces the real object's method too. */
const nowAtLoad = performanceAtLoad.now.bind(performanceAtLoad);
/** True until a fake source, or any other, has been read. */
let isPlain = !isFake(performanceAtLoad);
let source = performanceAtLoad;
/** What is added to the source's readings. It is whole, so that adding it to fake time rounds nothing. */
let shift = 0;
let lastTime = 0;
/** What `performanceAtLoad` read at `lastTime`. */
let lastTimeAtLoad = 0;

/** Fake timers mark what they replace. */
export function isFake(replaced: unknown): boolean {
  return isObject(replaced) && 'clock' in replaced;
}

/**
 * Each set of fake timers brings a `performance` of its own, which starts at 0 and can be reset. The time goes on from
 * where the last one left it, so that no entry gets its life back.
 */
function shiftedNow(): number {
  const present = timeSource();
  const reached =
    present === source ? lastTime : (source === performanceAtLoad ? nowAtLoad() : source.now()) + shift;
  const reading = present.now();
  if (present !== source) {
    const start = isFake(present) ? 0 : present === performanceAtLoad ? lastTimeAtLoad : reading;
    shift = max(ceil(reached - start), 0);
    source = present;
    isPlain = false;
  } else if (reading + shift < reached && isFake(present)) {
    shift = ceil(reached);
  }
  lastTimeAtLoad = present === performanceAtLoad ? reading : nowAtLoad();
  return (lastTime = reading + shift);
}

/** In milliseconds. To replace a global for the first time takes several times as long. */
const TOO_SOON_TO_LOOK = 0.002;

/** It looks `performance` up again and again, so fake timers installed later take effect. */
class HostClock implements TimeSource {
  private reading = NaN;
  private lookAt = NaN;

  now(): number {
    const last = this.reading;
    const reading = (this.reading = performanceAtLoad.now());
    // The global is a getter, which would add a tenth to each hit in a loop.
    return reading > last && reading < this.lookAt ? reading : this.look();
  }

  private look(): number {
    const isReal = host.performance === performanceAtLoad && isPlain;
    this.lookAt = isReal ? this.reading + TOO_SOON_TO_LOOK : NaN;
    return isReal ? this.reading : shiftedNow();
  }
}

const hostClock = new HostClock();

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
