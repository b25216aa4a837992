// Plays one program under fake time, lets it run out, and says what was wrong.
import { getEventListeners } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../../src/cache/keys/random.js';
import { settle } from '../../support/async.js';
import { checkAtRest } from '../../support/structure.js';
import { SteppedFiles } from './files.js';
import { Player } from './player.js';
import { ALL_FILE_CALLS, type Program, type Step } from './program.js';
import { breachesIn } from './rules.js';

/** Longer than any program's queues of work, and than every lifetime. */
const LONG_ENOUGH_MS = 60_000;

export interface Verdict {
  faults: string[];
  history: string[];
}

export async function play(program: Program, folder: string): Promise<Verdict> {
  const { random } = Math;
  const files = new SteppedFiles();
  Math.random = seededRandom(program.seed);
  jest.useFakeTimers({ now: 1e9, doNotFake: ['setImmediate', 'nextTick', 'queueMicrotask'] });
  files.install();
  try {
    return await playWith(program, files, folder);
  } finally {
    files.uninstall();
    jest.useRealTimers();
    Math.random = random;
    for (const name of readdirSync(folder)) rmSync(join(folder, name));
  }
}

async function playWith({ setup, steps }: Program, files: SteppedFiles, folder: string): Promise<Verdict> {
  const player = new Player(setup, files, folder);
  const { ledger } = player;
  const stepFiles = async (calls: number) => {
    for (let made = 0; made < calls && player.isUsingFile; made++) await files.step();
  };

  for (const step of steps) {
    if (step.action !== undefined) player.perform(step.action);
    await pause(step);
    await stepFiles(step.fileCalls);
    if (setup.isWatched) player.performOnEveryKey('peek');
  }
  ledger.note('the program has ended');
  player.calmDown();
  await stepFiles(ALL_FILE_CALLS);
  player.performOnEveryKey('fetch');
  await jest.advanceTimersByTimeAsync(LONG_ENOUGH_MS);
  const left = leftBehind(player, setup.ttl !== 'none');
  return { faults: [...ledger.faults, ...breachesIn(ledger, setup), ...left], history: ledger.history };
}

async function pause({ pause, isFrozen }: Step) {
  if (pause === 'nothing') return;
  if (pause === 'a microtask') return await undefined;
  await settle();
  if (isFrozen) jest.setSystemTime(Date.now() + pause);
  else await jest.advanceTimersByTimeAsync(pause);
}

function leftBehind({ witness, signals, subjects, isUsingFile }: Player, hasTtl: boolean): string[] {
  const left = [...witness.pending].map(({ text }) => `${text} never settled`);
  if (isUsingFile) left.push('a save or a load never settled');
  if (jest.getTimerCount() > 0) left.push('a timer is left');
  if (signals.some((signal) => getEventListeners(signal, 'abort').length > 0))
    left.push('a signal has a listener left');
  const { cache, handles, budget, neighbour } = subjects;
  try {
    checkAtRest(cache);
  } catch (error) {
    left.push(error.message);
  }
  if (!hasTtl) for (const subject of Object.values(handles)) subject.clear();
  neighbour?.clear();
  for (const [name, { size, calculatedSize }] of Object.entries(handles))
    if (size + calculatedSize > 0) left.push(`${name} has entries left`);
  if (budget?.calculatedSize) left.push('the budget is not empty');
  return left;
}
