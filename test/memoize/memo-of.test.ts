import ts from 'typescript';
import { memoized, memoOf } from 'warmlist';

/** Compiles classes with one style of decorator, and returns the one named `Subject`. */
function classOf(source, experimentalDecorators) {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, experimentalDecorators };
  const { outputText } = ts.transpileModule(`let runs = 0; ${source}`, { compilerOptions });
  const wrap = (method) =>
    function (...args) {
      return method.apply(this, args);
    };
  const logged = (method, _, descriptor) =>
    descriptor ? { ...descriptor, value: wrap(descriptor.value) } : wrap(method);
  return new Function('memoized', 'logged', `${outputText}; return Subject;`)(memoized, logged);
}

afterEach(() => void jest.useRealTimers());

describe.each([false, true])('legacy decorators: %p', (isLegacy) => {
  const define = (members) => classOf(`class Subject { ${members} }`, isLegacy);

  test.each(['', '{ ttl: 1e6 }', '{ idleTtl: 1e6 }'])(
    'the handles of @memoized(%s) act on one instance',
    async (options) => {
      const Subject = define(`@memoized(${options}) quote(symbol) { return symbol + ++runs; }`);
      const [a, b] = [new Subject(), new Subject()];
      const handles: any = memoOf(a, 'quote');
      expect([handles.has('x'), a.quote('x'), b.quote('x'), handles.has('x'), handles.has('y')]).toEqual([
        false,
        'x1',
        'x2',
        true,
        false,
      ]);
      expect([handles.delete('y'), handles.delete('x'), a.quote('x')]).toEqual([false, true, 'x3']);
      handles.clear();
      expect([a.quote('x'), await handles.refresh('x'), a.quote('x')]).toEqual(['x4', 'x5', 'x5']);
      expect(b.quote('x')).toBe('x2');
      expect(handles.stats()).toMatchObject({ hits: 1, misses: 3, hitRatio: 0.25 });
    },
  );

  test('tags come from the arguments, and each instance has its own', () => {
    const Subject = define(`@memoized({ tags: (user) => [user] }) posts(user, page) { return ++runs; }`);
    const [a, b] = [new Subject(), new Subject()];
    const fill = (each) => [each.posts('ada', 1), each.posts('ada', 2), each.posts('bo', 1)];
    expect([a, b].flatMap(fill)).toEqual([1, 2, 3, 4, 5, 6]);
    expect(memoOf(a, 'posts').invalidateTag('ada')).toBe(2);
    expect([a.posts('ada', 1), a.posts('bo', 1), b.posts('ada', 1)]).toEqual([7, 3, 4]);
  });

  test('a getter, a static member, a symbol and a method under another decorator have handles', async () => {
    const Subject = define(`
      @memoized() get total() { return ++runs; }
      @memoized() static version() { return ++runs; }
      @memoized() [Symbol.for('s')]() { return ++runs; }
      @logged @memoized() wrapped() { return ++runs; }`);
    const subject = new Subject();
    const read = () => [subject.total, Subject.version(), subject[Symbol.for('s')](), subject.wrapped()];
    expect(read()).toEqual([1, 2, 3, 4]);
    await memoOf(subject, 'total').refresh();
    memoOf(Subject, 'version').clear();
    memoOf(subject, Symbol.for('s')).clear();
    memoOf(subject, 'wrapped').clear();
    expect(read()).toEqual([5, 6, 7, 8]);
  });

  test('an inherited member is found, and an override forgets what super has kept too', async () => {
    const Subject = classOf(
      `class Base { @memoized() kept() { return ++runs; } @memoized() both() { return ++runs; } }
      class Subject extends Base { @memoized() both() { return [super.both(), ++runs]; } }`,
      isLegacy,
    );
    const subject = new Subject();
    expect([subject.kept(), subject.both()]).toEqual([1, [2, 3]]);
    for (const name of ['kept', 'both']) memoOf(subject, name).clear();
    expect([subject.kept(), subject.both()]).toEqual([4, [5, 6]]);
    const handles: any = memoOf(subject, 'both');
    expect([await handles.refresh(), handles.delete(), subject.both()]).toEqual([[7, 8], true, [9, 10]]);
  });

  test('the handles of an override stay up to date, and set forgets what super has kept', () => {
    const subject = new (classOf(
      `class Base { @memoized() find(id) { return ++runs; } }
      class Subject extends Base { @memoized() find(id) { return super.find(id); } }`,
      isLegacy,
    ))();
    const handles: any = memoOf(subject, 'find');
    expect([handles.size, subject.find(1), handles.size]).toEqual([0, 1, 1]);
    handles.set([1], 'given');
    expect([subject.find(1), handles.peek(1), subject.find(2), handles.size]).toEqual([
      'given',
      'given',
      2,
      2,
    ]);
    handles.resize({ max: 1 });
    expect([handles.size, subject.find(1)]).toEqual([1, 3]);
  });

  test('what one instance has shown of a member’s promises holds for set on another', async () => {
    const Subject = define('@memoized() get user() { return Promise.resolve(++runs); }');
    const [a, b] = [new Subject(), new Subject()];
    await a.user;
    (memoOf(b, 'user') as any).set([], 'given');
    await expect(b.user).resolves.toBe('given');
  });

  test('a call under way is not kept after delete, and its time and failure are counted', async () => {
    jest.useFakeTimers();
    const Subject = define(`@memoized() async find(work) { await work(); return ++runs; }`);
    const subject = new Subject();
    const work = jest.fn(() => new Promise((resolve) => setTimeout(resolve, 30)));
    const handles: any = memoOf(subject, 'find');
    const first = subject.find(work);
    handles.delete(work);
    await jest.advanceTimersByTimeAsync(30);
    expect([await first, handles.has(work)]).toEqual([1, false]);
    await expect(subject.find(work.mockRejectedValueOnce('down'))).rejects.toBe('down');
    expect(handles.stats()).toMatchObject({ loads: 2, loadFailures: 1, loadTime: 30 });
  });

  test('a member that is not memoized is named in the error', () => {
    const subject = new (define('plain() {} @memoized() other() {}'))();
    for (const name of ['plain', 'missing'])
      expect(() => memoOf(subject, name)).toThrow(
        new TypeError(`"${name}" is not a @memoized method or getter of this instance`),
      );
    expect(() => memoOf(undefined, 'plain' as never)).toThrow(/^instance must be an object or a class/);
  });
});

test('a private method has handles under its # name', () => {
  const subject = new (classOf(
    'class Subject { @memoized() #next() { return ++runs; } read() { return this.#next(); } }',
    false,
  ))();
  expect([subject.read(), subject.read(), memoOf(subject, '#next').delete(), subject.read()]).toEqual([
    1,
    1,
    true,
    2,
  ]);
});
