// Makes a failing program as short as it can, so that its history can be read.
import type { Action, Program, Step } from './program.js';

export async function shrink(program: Program, fails: (program: Program) => Promise<boolean>) {
  let { steps } = program;
  for (let hasShrunk = true; hasShrunk;) {
    hasShrunk = false;
    for (let at = steps.length - 1; at >= 0; at--) {
      for (const fewer of simplerSteps(steps[at])) {
        const tried = steps.toSpliced(at, 1, ...fewer);
        if (!(await fails({ ...program, steps: tried }))) continue;
        steps = tried;
        hasShrunk = true;
        break;
      }
    }
  }
  return { ...program, steps };
}

/** What may take a step's place. */
function* simplerSteps(step: Step): Generator<Step[]> {
  yield [];
  if (step.action === undefined) return;
  yield [{ ...step, action: undefined }];
  for (const action of simplerActions(step.action)) yield [{ ...step, action }];
}

function* simplerActions(action: Action): Generator<Action> {
  const { work } = action;
  for (const inside of simplerLists(action.inside)) yield { ...action, inside };
  for (const first of simplerLists(work.first)) yield { ...action, work: { ...work, first } };
  for (const last of simplerLists(work.last)) yield { ...action, work: { ...work, last } };
  if (work.needsNextKey) yield { ...action, work: { ...work, needsNextKey: false } };
  if (action.tagsAs !== 'none') yield { ...action, tagsAs: 'none' };
  for (const option of ['abortAfter', 'patience', 'receiver'])
    if (action[option] !== undefined) yield { ...action, [option]: undefined };
}

function* simplerLists(actions: Action[]): Generator<Action[]> {
  for (const at of actions.keys()) yield actions.toSpliced(at, 1);
  for (const [at, action] of actions.entries())
    for (const simpler of simplerActions(action)) yield actions.with(at, simpler);
}
