// What frameworks hang on a function has to be on its wrapper too.
import 'reflect-metadata';
import ts from 'typescript';
import { memoize, memoized, memoOf } from 'warmlist';

const SYMBOL = Symbol('mark');

function mark(fn) {
  Reflect.defineMetadata('role', 'admin', fn);
  Object.defineProperty(fn, 'hidden', { value: 'hidden' });
  Object.defineProperty(fn, 'computed', { get: () => 'computed' });
  return Object.assign(fn, { plain: 'plain', [SYMBOL]: 'symbol' });
}

const marksOf = (fn) => [Reflect.getMetadata('role', fn), fn.hidden, fn.computed, fn.plain, fn[SYMBOL]];
const ALL = ['admin', 'hidden', 'computed', 'plain', 'symbol'];

/** Ways in which a decorator marks a member, by whether decorators are `experimentalDecorators`. */
const DECORATORS: [string, boolean, (...args: any[]) => unknown][] = [
  ['its function', false, (fn) => void mark(fn)],
  ['its function, in an initializer', false, (fn, context) => context.addInitializer(() => mark(fn))],
  ['its descriptor', true, (_, __, descriptor) => void mark(descriptor.value ?? descriptor.get)],
  ['its class', true, (owner, name) => void mark(functionOf(owner, name))],
];

function functionOf(owner, name) {
  const { value, get } = Object.getOwnPropertyDescriptor(owner, name);
  return value ?? get;
}

describe.each(DECORATORS)(
  'a decorator that marks a member through %s',
  (_, experimentalDecorators, marked) => {
    test.each(['@marked @memoized()', '@memoized() @marked', '@memoized() @marked @memoized()'])(
      '%s',
      (both) => {
        const { outputText } = ts.transpileModule(
          `let runs = 0;
      class Service {
        ${both} method(id) { return ++runs; }
        ${both} get getter() { return ++runs; }
        ${both} static shared() { return ++runs; }
      }`,
          { compilerOptions: { target: ts.ScriptTarget.ES2022, experimentalDecorators } },
        );
        const Service = new Function('memoized', 'marked', `${outputText} return Service;`)(memoized, marked);
        const service = new Service();
        const members = [service.method, functionOf(Service.prototype, 'getter'), Service.shared];
        expect(members.map(marksOf)).toEqual([ALL, ALL, ALL]);
        const use = () => [service.method(1), service.getter, Service.shared()];
        expect([...use(), ...use()]).toEqual([1, 2, 3, 1, 2, 3]);
        memoOf(service, 'method').clear();
        expect([use(), service.method.name, service.method.length]).toEqual([[4, 2, 3], 'method', 1]);
      },
    );
  },
);

test.each([
  ['memoize', (fn) => memoize(fn)],
  ['@memoized', (fn) => memoized()(fn, { kind: 'method' })],
])("the marks are the wrapper's own after %s, so a later wrapper can copy them", (_, wrap) => {
  const wrapper = wrap(mark(() => 1));
  expect([marksOf(wrapper), Reflect.getOwnMetadataKeys(wrapper)]).toEqual([ALL, ['role']]);
  expect({ ...wrapper }).toMatchObject({ plain: 'plain', [SYMBOL]: 'symbol' });
  expect(Object.keys(wrapper)).not.toContain('hidden');
});

test("a function's properties replace neither the handles nor the ways to call it", () => {
  let runs = 0;
  const wrong = () => 'wrong';
  const fn = Object.freeze(
    Object.assign(() => ++runs, { clear: wrong, call: wrong, bind: wrong, label: 'old' }),
  );
  const wrapper: any = memoize(fn);
  expect([wrapper.call(undefined), wrapper.bind(undefined)()]).toEqual([1, 1]);
  wrapper.clear();
  wrapper.label = 'new';
  expect([wrapper(), wrapper.label, fn.label]).toEqual([2, 'new', 'old']);
});

test.each(['peek', 'set', 'keyOf', 'size', 'calculatedSize', 'resize', 'resetStats'])(
  'a program keeps its own %s, on the original or on the wrapper',
  (name) => {
    const wrapper = Object.assign(
      memoize(() => 1),
      { [name]: 'later' },
    );
    const marked = memoize(Object.assign(() => 1, { [name]: 'own' }));
    expect([marked[name], wrapper[name]]).toEqual(['own', 'later']);
  },
);

test('a function that is memoized twice has handles for each', () => {
  const inner = memoize((id: number) => id);
  const outer = memoize(inner);
  outer.set([1], 2);
  expect([outer(1), outer.size, inner.size, inner.peek(1)]).toEqual([2, 1, 0, undefined]);
});
