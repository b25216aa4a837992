// Runs the Jest tests of the engine under Mocha, with the few parts of Jest's API that they use.
const { ModernFakeTimers } = require('@jest/fake-timers');
const { expect } = require('expect');
const fc = require('fast-check');
const { bind } = require('jest-each');
const { ModuleMocker } = require('jest-mock');

/** The quickest come first, since a run ends at its first failure. */
const FILES = `cache/time cache/sweeping cache/load-endings
  cache/loading cache/writes-and-loads cache/invalidation cache/own-lifetimes cache/hosts cache/context
  cache/contract cache/snapshot cache/own-policy memoize/memoize memoize/short-ways
  cache/compaction cache/miss-costs cache/model cache/loading-model cache/orderings
  simulator/record-trace`.split(/\s+/);

const mocker = new ModuleMocker(globalThis);
const timers = new ModernFakeTimers({ global: globalThis, config: {} });
const jest = { requireActual: require };
for (const name of ['fn', 'spyOn', 'restoreAllMocks']) jest[name] = mocker[name].bind(mocker);
for (const name of Object.getOwnPropertyNames(ModernFakeTimers.prototype))
  jest[name] = (...args) => timers[name](...args);
// With no sandbox, Mocha and Node need these too.
jest.useFakeTimers = (options) =>
  timers.useFakeTimers({ ...options, doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });

const test = (name, body) => it(name, async () => body());
test.each = bind(test, false);
describe.each = bind(describe, false);
Object.assign(globalThis, { jest, expect, test, beforeAll: before, afterAll: after });
fc.configureGlobal({ endOnFailure: true });

for (const file of FILES) {
  describe(file, function () {
    this.timeout(0);
    afterEach(() => jest.restoreAllMocks());
    require(`../../test/${file}.test.ts`);
  });
}
