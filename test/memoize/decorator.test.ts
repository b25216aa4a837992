import ts from 'typescript';
import { runScript } from '../support/processes.js';

const SOURCE = `
  const { memoized, byValue } = warmlist;
  let runs = 0;
  class Service {
    constructor(public name: string) {}
    @memoized({ max: 1, ttl: 60_000 }) greet(word: string) { runs++; return [word + this.name, this]; }
    @memoized({ key: byValue }) async find(query: object) { return ++runs; }
    @memoized() get heavy() { return ++runs; }
    @memoized() static version() { return ++runs; }
  }
  const use = async () => {
    const [a, b] = [new Service('a'), new Service('b')];
    console.log([a, b, a, b].map((each) => each.greet('hi ')[0]).join(), runs, a.greet.name);
    console.log(await a.find({ id: 1 }), await a.find({ id: 1 }), a.heavy, a.heavy, Service.version(), Service.version());
    return new WeakRef(a);
  };
  const ref = await use();
  await collect();
  console.log(ref.deref());
  try { class Bad { @memoized() field = 1; } } catch (error) { console.log(error.message); }
  try { class Bad { @memoized method() {} } } catch (error) { console.log(error.message); }`;

test('in a cache that is given, results outlast their instance but do not keep it alive', () => {
  const printed = runScript(`
    const cache = new warmlist.LRUCache({ max: 5 });
    const method = warmlist.memoized({ cache })(() => 1, { kind: 'method' });
    const ref = ((instance) => (method.call(instance), new WeakRef(instance)))({});
    await collect();
    console.log(String(ref.deref()), cache.size);`);
  expect(printed).toBe('undefined 1');
});

test.each([false, true])(
  'results are per instance, and instances can be collected (legacy: %p)',
  (experimentalDecorators) => {
    const { outputText } = ts.transpileModule(SOURCE, {
      compilerOptions: { target: ts.ScriptTarget.ES2022, experimentalDecorators },
    });
    expect(runScript(outputText).split('\n')).toEqual([
      'hi a,hi b,hi a,hi b 2 greet',
      '3 3 4 4 5 5',
      'undefined',
      '@memoized can decorate only a method or a getter',
      'memoized must be called: write @memoized()',
    ]);
  },
);
