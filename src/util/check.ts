const LONGEST_QUOTE = 60;

/** Names a value for an error message. Never runs the value's own code and never throws. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      return 'a function';
    case 'object':
      if (value === null) return 'null';
      return Array.isArray(value) ? 'an array' : 'an object';
    default:
      return String(value);
  }
}

/** The error for a value of the wrong type. */
export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}, got ${describe(value)}`);
}

/** The error for a bad number: a RangeError, or a TypeError when it is not a number at all. */
export function wrongNumber(name: string, expected: string, value: unknown): Error {
  const error = wrongType(name, expected, value);
  return typeof value === 'number' ? new RangeError(error.message) : error;
}

/** Throws when a value is not fit for the option called `name`. */
export type Check = (name: string, value: unknown) => void;

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw wrongType(name, 'a function', value);
}

export function checkBoolean(name: string, value: unknown): void {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value);
}

export function checkString(name: string, value: unknown): void {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
}

/** A check for the numbers that `isFit` accepts. */
export function checkNumber(expected: string, isFit: (value: number) => boolean): Check {
  return (name, value) => {
    if (typeof value !== 'number' || !isFit(value)) throw wrongNumber(name, expected, value);
  };
}

export const checkPositive = checkNumber('a number above 0', (value) => value > 0);
export const checkNotNegative = checkNumber('a number, 0 or more', (value) => value >= 0);
export const checkWhole = checkNumber('a whole number, 0 or more', (value) => isWholeIn(0, Infinity, value));

export function checkWholeIn(lowest: number, highest: number): Check {
  return checkNumber(`a whole number from ${lowest} to ${highest}`, (value) =>
    isWholeIn(lowest, highest, value),
  );
}

export function isWholeIn(lowest: number, highest: number, value: number): boolean {
  return Number.isInteger(value) && value >= lowest && value <= highest;
}

/** A check that also lets one other value pass. */
export function allowing(other: unknown, check: Check): Check {
  return (name, value) => value === other || check(name, value);
}

export function checkSignal(name: string, value: unknown): void {
  if (!hasMethod(value, 'addEventListener') || !('aborted' in value)) {
    throw wrongType(name, 'an AbortSignal', value);
  }
}

export function checkOneOf(choices: readonly string[]): Check {
  return (name, value) => {
    if (!choices.includes(value as string)) throw wrongType(name, `one of ${choices.join(', ')}`, value);
  };
}

export function checkNotEmpty(name: string, value: unknown): asserts value is unknown[] {
  if (!Array.isArray(value) || value.length === 0) throw wrongType(name, 'an array that is not empty', value);
}

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

export function hasMethod(value: unknown, name: PropertyKey): value is object {
  return isObject(value) && typeof (value as Record<PropertyKey, unknown>)[name] === 'function';
}

/** Runs each option's check and refuses options that have none. An `undefined` option counts as absent. */
export function checkOptions(options: unknown, checks: Readonly<Record<string, Check>>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw wrongType('options', 'an object', options);
  }
  const values = options as Record<string, unknown>;
  for (const name in values) {
    if (!Object.hasOwn(checks, name)) {
      const known = Object.keys(checks).join(', ');
      throw new TypeError(`Unknown option ${describe(name)} (${describe(values[name])}). Known: ${known}`);
    }
  }
  // By known name, so that options held in getters of a class are checked too.
  for (const name in checks) {
    if (values[name] !== undefined) checks[name](name, values[name]);
  }
}
