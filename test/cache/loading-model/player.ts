// Makes a program's calls on its subjects.
import { loadCache, saveCache } from 'warmlist/disk';
import { range } from '../../support/requests.js';
import type { SteppedFiles } from './files.js';
import { Ledger, show, type Origin, type Value } from './ledger.js';
import type { Action, Call, Hook, Setup, SubjectName, Work } from './program.js';
import { orderOf, PlannedError, Source, type Order } from './source.js';
import { createSubjects, IN_THE_CACHE, ttlOf } from './subjects.js';
import { optionsText, RefusedWrite, Witness } from './witness.js';

/** Enough for their removal to move the other entries. */
const FILLERS = range(140).map((at) => `filler ${at}`);
const RECEIVERS = [{}, {}];
/** Nothing would be told of an error from the others. */
const MAY_THROW: Hook[] = ['onRemove', 'onDiscard', 'ttl', 'sizeCalculation'];

const PLAIN_WORK: Work = { lasts: 5, outcome: 'value', mark: 'a', first: [], last: [], needsNextKey: false };

export class Player {
  readonly ledger = new Ledger();
  readonly subjects: ReturnType<typeof createSubjects>;
  readonly witness: Witness;
  readonly signals: AbortSignal[] = [];
  isUsingFile = false;
  private isCalm = false;
  /** The action that waits inside each hook. */
  private readonly armed = new Map<Hook, Action>();
  private readonly source: Source;
  private readonly done = new Set<Action>();
  /** A memoized function does the work of the last call that was made of it. */
  private readonly workOf = new Map<SubjectName, Work>();
  /** The turn up to which each subject's file has followed its changes. */
  private readonly savedUpTo = new Map<SubjectName, number>();

  constructor(
    private readonly setup: Setup,
    private readonly files: SteppedFiles,
    private readonly folder: string,
  ) {
    this.source = new Source(setup, this.ledger, this);
    this.witness = new Witness(this.ledger, this.source);
    this.subjects = createSubjects(setup, this);
  }

  perform(action: Action) {
    this.witness.attend(action.call, () => this[action.call](action));
  }

  performOnEveryKey(call: 'fetch' | 'peek') {
    for (const subject of this.setup.subjects)
      for (const key of this.setup.keys) this.perform(plainAction(call, subject, key));
  }

  /** From now on, loaders and callbacks make no calls of their own. */
  calmDown() {
    this.isCalm = true;
    this.armed.clear();
  }

  performOnce(actions: Action[]) {
    for (const action of actions) {
      if (this.isCalm || this.done.has(action)) continue;
      this.done.add(action);
      this.perform(action);
    }
  }

  enter(hook: Hook, ...args: any[]) {
    if (hook === 'onRemove') this.witness.noteRemoval(args[2]);
    if (hook === 'onRemove' || hook === 'onDiscard') this.witness.noteClosed(args[0]);
    if (hook === 'onError') this.witness.noteError('onError', args[0]);
    const action = this.armed.get(hook);
    if (action === undefined) return;
    this.armed.delete(hook);
    this.ledger.within(`${hook}(${show(args[0])})`, () => this.performOnce(action.inside));
    if (!action.throws || !this.setup.hasCallbacks || !MAY_THROW.includes(hook)) return;
    this.ledger.note(`${hook} throws`);
    throw hook.startsWith('on') ? new PlannedError(hook) : new RefusedWrite(hook);
  }

  runFunction(subject: SubjectName, key: number) {
    const work = this.workOf.get(subject) ?? PLAIN_WORK;
    const order: Order = { by: 'load', subject, key, listed: [], derived: [] };
    const lasts = subject === 'sync' ? 'no time' : work.lasts;
    return this.source.run(`${subject}(${key})`, { ...work, lasts }, [order], ([value]) => value);
  }

  async fetchAbove(key: number) {
    if (this.setup.keys.includes(key + 1)) await this.fetch(plainAction('fetch', 'cache', key + 1));
  }

  private get(action: Action) {
    if (action.subject === 'cache') this.witness.ask(action, () => this.subjects.cache.get(action.key));
    else this.peek(action);
  }

  private peek(action: Action) {
    this.witness.ask({ ...action, call: 'peek' }, () =>
      this.subjects.handles[action.subject].peek(action.key),
    );
  }

  private fetch(action: Action) {
    const { subject, key, receiver, work } = action;
    const { cache, functions } = this.subjects;
    if (subject === 'cache')
      return this.witness.ask(action, () =>
        cache.fetch(key, this.loaderOf(action), this.loadOptions(action)),
      );
    this.workOf.set(subject, work);
    return this.witness.ask(action, () => functions[subject].call(RECEIVERS[receiver], key));
  }

  private refresh(action: Action) {
    const { subject, key, work } = action;
    const { cache, handles } = this.subjects;
    if (subject === 'cache')
      return this.witness.ask(action, () =>
        cache.refresh(key, this.loaderOf(action), this.loadOptions(action)),
      );
    this.workOf.set(subject, work);
    return this.witness.ask(action, () => handles[subject].refresh(key));
  }

  private fetchMany(action: Action) {
    if (action.subject !== 'cache') return this.fetch({ ...action, call: 'fetch' });
    const { work } = action;
    const firstLoads = new Set<Value>();
    let isFirstRound = true;
    const loadMany = (keys: number[], { previous, signal }) => {
      const areFirst = isFirstRound && previous.size === 0;
      signal.addEventListener('abort', () => this.enter('abort'));
      const orders = keys.map((key) => ({ ...orderOf('load', action), key, previous: previous.get(key) }));
      return this.source.run(`loadMany(${keys})`, work, orders, (values) => {
        if (areFirst) for (const value of values) firstLoads.add(value);
        return new Map(values.slice(work.outcome === 'absent' ? 1 : 0).map((value) => [value.key, value]));
      });
    };
    this.witness.ask(
      action,
      () => this.subjects.cache.fetchMany(action.keys, loadMany, this.loadOptions(action)),
      firstLoads,
    );
    isFirstRound = false;
  }

  private update(given: Action) {
    const action: Action = { ...given, subject: 'cache' };
    const { key, work, tagsAs } = action;
    const updater = (current: Value | undefined, { signal }) => {
      const question = this.witness.questionOf({ ...action, call: 'get' }, `the updater of ${key}`);
      if (current !== undefined) this.witness.noteAnswer(question, current);
      const order = { ...orderOf('update', action), previous: tagsAs === 'none' ? current : undefined };
      return this.witness.holding(key, signal, () =>
        this.source.run(`updater(${key}, ${show(current)})`, work, [order], ([value]) => value),
      );
    };
    const options = { ...this.entryOptions(action), ...this.lockOptions(action) };
    this.witness.locking(
      key,
      this.witness.ask(action, () => this.subjects.cache.update(key, updater, options)),
    );
  }

  private runExclusive(action: Action) {
    const task = ({ signal }) =>
      this.witness.holding(undefined, signal, () =>
        this.source.run('task', action.work, [], () => undefined),
      );
    const run = () => this.subjects.cache.runExclusive(task, this.lockOptions(action));
    this.witness.locking(undefined, this.witness.ask({ ...action, subject: 'cache' }, run));
  }

  private set(action: Action) {
    const { subject, key, work } = action;
    const origin = this.source.create(orderOf('set', action), work.mark, Infinity);
    const handles = this.subjects.handles[subject];
    const text = `${subject}.set(${key}, ${show(origin.result)})${optionsText(action)}`;
    const set = () =>
      subject === 'cache'
        ? handles.set(key, origin.result, this.entryOptions(action))
        : handles.set([key], origin.result);
    origin.began = this.witness.invalidate(text, isOfKey(action), set).ended;
  }

  private delete(action: Action) {
    const { subject, key } = action;
    this.witness.invalidate(`${subject}.delete(${key})`, isOfKey(action), () =>
      this.subjects.handles[subject].delete(key),
    );
  }

  private deleteWhere({ tag }: Action) {
    const covers = (origin: Origin, isRemembered: boolean) =>
      reaches('cache', origin) && (isRemembered || (origin.result as Value).mark === tag);
    const predicate = (value: Value) => (this.enter('predicate', value), value.mark === tag);
    this.witness.invalidate(`cache.deleteWhere(${tag})`, covers, () =>
      this.subjects.cache.deleteWhere(predicate),
    );
  }

  private invalidateTag({ subject, tag }: Action) {
    const covers = (origin: Origin, isRemembered: boolean) => {
      const isJudged = isRemembered || !(origin.result instanceof Error);
      return (
        reaches(subject, origin) &&
        (origin.listed.includes(tag) || (isJudged && origin.derived.includes(tag)))
      );
    };
    this.witness.invalidate(`${subject}.invalidateTag(${tag})`, covers, () =>
      this.subjects.handles[subject].invalidateTag(tag),
    );
  }

  private clear({ subject }: Action) {
    const covers = (origin: Origin) => reaches(subject, origin);
    this.witness.invalidate(`${subject}.clear()`, covers, () => this.subjects.handles[subject].clear());
  }

  private hook(action: Action) {
    this.armed.set(action.hook, action);
  }

  /** Takes room from the entries, by the budget if there is one. */
  private crowd({ key }: Action) {
    const { cache, neighbour } = this.subjects;
    this.ledger.note('others crowd in');
    if (neighbour !== undefined) for (const other of range(3, key)) neighbour.set(other, 0);
    else for (const filler of FILLERS) cache.set(filler, { subject: 'cache', key: 0, mark: 'filler' });
  }

  private thin() {
    const { cache, neighbour } = this.subjects;
    this.ledger.note('the others leave');
    neighbour?.clear();
    for (const filler of FILLERS) cache.delete(filler);
  }

  private save({ subject }: Action) {
    if (this.isUsingFile) return;
    let syncedAt: number | undefined;
    this.files.onSynced = () => (syncedAt ??= this.ledger.now().turn);
    this.useFile(saveCache, subject).then(() => this.savedUpTo.set(subject, syncedAt));
  }

  private load(action: Action) {
    const { subject } = action;
    if (!this.savedUpTo.has(subject)) return this.save(action);
    if (this.isUsingFile) return;
    this.ledger.gaps.push({ subject, from: this.savedUpTo.get(subject), until: this.ledger.now().turn });
    this.useFile(loadCache, subject);
  }

  private async useFile(use: typeof saveCache | typeof loadCache, subject: SubjectName) {
    const text = `${use === saveCache ? 'saveCache' : 'loadCache'}(${subject})`;
    this.ledger.note(text);
    this.isUsingFile = true;
    await use(this.subjects.handles[subject], `${this.folder}/${subject}`).then(
      (counts) => this.ledger.note(`${text} ends with ${JSON.stringify(counts)}`),
      (error) => this.witness.noteError(text, error),
    );
    this.isUsingFile = false;
  }

  private loaderOf(action: Action) {
    return (key: number, { previous, signal }) => {
      signal.addEventListener('abort', () => this.enter('abort'));
      const order = { ...orderOf('load', action), previous };
      return this.source.run(`loader(${key})`, action.work, [order], ([value]) => value);
    };
  }

  private entryOptions({ tagsAs, tag }: Action) {
    const ttl = (value: Value) => (this.enter('ttl', value), ttlOf(this.setup, value));
    const tags = { list: [tag], function: (value: Value) => (this.enter('tags', value), [tag]) }[tagsAs];
    return { tags, ttl: this.setup.ttl === 'per call' ? ttl : undefined };
  }

  private loadOptions(action: Action) {
    const options = { ...this.entryOptions(action), signal: this.signalOf(action), maxWait: action.patience };
    return Object.values(options).some((option) => option !== undefined) ? options : undefined;
  }

  private lockOptions(action: Action) {
    return { signal: this.signalOf(action), timeout: action.patience };
  }

  private signalOf({ abortAfter }: Action) {
    if (abortAfter === undefined) return undefined;
    const controller = new AbortController();
    if (abortAfter !== Infinity) setTimeout(() => controller.abort(new PlannedError('an abort')), abortAfter);
    this.signals.push(controller.signal);
    return controller.signal;
  }
}

function plainAction(call: Call, subject: SubjectName, key: number) {
  return { call, subject, key, tagsAs: 'none', work: PLAIN_WORK } as Action;
}

function isOfKey({ subject, key }: Action) {
  return (origin: Origin) => origin.subject === subject && origin.key === key;
}

/** A cache's own calls reach the results of the functions in it. */
function reaches(subject: SubjectName, origin: Origin): boolean {
  return subject === 'cache' ? IN_THE_CACHE.includes(origin.subject) : subject === origin.subject;
}
