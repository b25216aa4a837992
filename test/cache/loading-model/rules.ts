// The rules that every answer must keep. They are checked when the program has ended, and all is known.
import { show, type Answer, type Invalidation, type Ledger, type Origin } from './ledger.js';
import type { Setup } from './program.js';
import { IN_THE_CACHE, ttlOf } from './subjects.js';

/** Says how each answer that breaks a rule does so. */
export function breachesIn(ledger: Ledger, setup: Setup): string[] {
  addTagsOfSharers(ledger);
  const invalidations = [...ledger.invalidations, ...storedUpdates(ledger)];

  function breachOf(answer: Answer, key: number): string | undefined {
    const origin = ledger.originOf(answer.result, key);
    if (origin?.subject !== answer.subject || origin.key !== key) return 'which belongs to another key';
    const missed = invalidations.find(
      (each) => forbids(each, origin, answer) && !isInGap(each, origin, answer),
    );
    if (missed !== undefined) return `which is from before ${missed.text}`;
    if (answer.call === 'refresh' && origin.made.every(({ turn }) => turn < answer.started.turn))
      return 'which was loaded before the call';
    if (answer.call === 'refresh' && origin.made.length === 1 && origin.began < answer.started.turn)
      return 'whose load began before the call';
    return answer.result instanceof Error ? lateError(origin, answer) : lateValue(origin, answer);
  }

  /** Only a copy from a file may have missed an invalidation. */
  function isInGap({ began, ended }: Invalidation, origin: Origin, answer: Answer): boolean {
    if (answer.result === origin.result) return false;
    const gaps = ledger.gaps.filter(
      ({ subject, until }) => subject === origin.subject && until < answer.ended.turn,
    );
    return gaps.some(({ from, until }) => from < ended && began < until);
  }

  function lateError({ made }: Origin, { started }: Answer): string | undefined {
    const forgottenAt = made[0].time + (setup.waits.errorTtl ?? 1);
    return started.time >= forgottenAt ? `which was to be forgotten at ${forgottenAt} ms` : undefined;
  }

  function lateValue(origin: Origin, answer: Answer): string | undefined {
    const madeAt = origin.made.findLast(({ turn }) => turn < answer.ended.turn).time;
    const storedAt = origin.by === 'set' ? madeAt : whenUnlocked(origin, madeAt);
    const maybeSecondLoad =
      answer.call === 'fetchMany' && storedAt >= answer.started.time && !answer.isFirstLoad;
    const expiresAt = storedAt + ttlOf(setup, origin);
    return answer.ended.time >= expiresAt && !maybeSecondLoad
      ? `which expired at ${expiresAt} ms`
      : undefined;
  }

  /** A loaded value waits for the locks that were asked for before it came, but no longer than its `ttl`. */
  function whenUnlocked(origin: Origin, madeAt: number): number {
    if (!IN_THE_CACHE.includes(origin.subject)) return madeAt;
    const ends = ledger.locks.filter(({ from }) => from <= madeAt).map(({ until }) => until);
    return Math.min(Math.max(madeAt, ...ends), madeAt + ttlOf(setup, origin));
  }

  return ledger.answers.flatMap((answer) => {
    // The error of a batch needs to be right for only one of the keys.
    const breaches = answer.keys.map((key) => breachOf(answer, key));
    if (breaches.includes(undefined)) return [];
    return `${answer.text} gave ${show(answer.result)} at ${answer.ended.time} ms, ${breaches.join(' or ')}`;
  });
}

function forbids(invalidation: Invalidation, origin: Origin, answer: Answer): boolean {
  const { began, ended, covers } = invalidation;
  const isRemembered = answer.result instanceof Error && answer.started.time > origin.made[0].time;
  return origin.began < began && ended < answer.started.turn && covers(origin, isRemembered);
}

/** A `fetch` that gets the value of a load which was running when it started has shared that load. */
function addTagsOfSharers(ledger: Ledger) {
  for (const { call, result, keys, started, listed, derived } of ledger.answers) {
    const origin = ledger.originOf(result, keys[0]);
    if (call !== 'fetch' || origin?.by !== 'load' || origin.result !== result) continue;
    if (origin.began > started.turn || origin.made[0].turn < started.turn) continue;
    origin.listed.push(...listed);
    origin.derived.push(...derived);
  }
}

/** An update is a write once another call has been seen to get its result. */
function storedUpdates(ledger: Ledger): Invalidation[] {
  return ledger.answers.flatMap(({ call, result, keys, ended }) => {
    const update = ledger.originOf(result, keys[0]);
    if (call === 'update' || update?.by !== 'update' || update.result !== result) return [];
    return {
      text: `the update to ${show(result)}`,
      began: update.made[0].turn,
      ended: ended.turn,
      covers: (other) => other !== update && other.subject === update.subject && other.key === update.key,
    };
  });
}
