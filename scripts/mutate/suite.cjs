// Runs the Jest tests of one part under Mocha, with the few parts of Jest's API that they use.
const { ModernFakeTimers } = require('@jest/fake-timers');
const { expect } = require('expect');
const fc = require('fast-check');
const { bind } = require('jest-each');
const { ModuleMocker } = require('jest-mock');
const PARTS = require('./parts.cjs');

const mocker = new ModuleMocker(globalThis);
const timers = new ModernFakeTimers({ global: globalThis, config: {} });
const jest = { requireActual: require };
for (const name of ['fn', 'spyOn', 'restoreAllMocks']) jest[name] = mocker[name].bind(mocker);
for (const name of Object.getOwnPropertyNames(ModernFakeTimers.prototype))
  jest[name] = (...args) => timers[name](...args);
// With no sandbox, Mocha and Node need these too.
jest.useFakeTimers = (options) =>
  timers.useFakeTimers({ ...options, doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });

/** A test that has had nothing to do for this long waits for ever. Stryker would have to start a new process to end it. */
const LONGEST_IDLE_MS = 300;
const real = { setInterval, clearInterval, performance };

async function unlessStuck(body) {
  const idleTime = () => real.performance.eventLoopUtilization().idle;
  const before = idleTime();
  let timer;
  const stuck = new Promise((_, reject) => {
    timer = real.setInterval(() => idleTime() - before > LONGEST_IDLE_MS && reject(new Error('Stuck')), 100);
  });
  try {
    await Promise.race([body(), stuck]);
  } finally {
    real.clearInterval(timer);
  }
}

const test = (name, body) => it(name, () => unlessStuck(body));
test.each = bind(test, false);
describe.each = bind(describe, false);
Object.assign(globalThis, { jest, expect, test, beforeAll: before, afterAll: after });
fc.configureGlobal({ endOnFailure: true });

/** Under Jest, each file has its own copy of the source, and so a clock that no other file's fake timers have moved. */
function forgetOwnModules() {
  for (const path of Object.keys(require.cache)) if (path.endsWith('.ts')) delete require.cache[path];
}

for (const file of PARTS[process.env.MUTATED_PART].tests) {
  forgetOwnModules();
  describe(file, function () {
    this.timeout(0);
    afterEach(() => jest.restoreAllMocks());
    require(`../../test/${file}.test.ts`);
  });
}
