const undos = [];
afterEach(() => undos.splice(0).forEach((undo) => undo()));

/** Counts the calls of a method until the test ends. Unlike a Jest spy, it keeps nothing of each call. */
export function countCalls(owner: any, name: string) {
  const [original, calls] = [owner[name], { count: 0 }];
  owner[name] = function (...args) {
    calls.count++;
    return original.apply(this, args);
  };
  undos.unshift(() => (owner[name] = original));
  return calls;
}
