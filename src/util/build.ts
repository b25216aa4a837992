/**
 * The build puts a digest of the source here. Private names are shortened alike only where it is the same, as it is in a
 * release's ES modules and its CommonJS files.
 */
export const BUILD: string = 'unbuilt';

/** The error for an object whose private names cannot be read. */
export function ofAnotherRelease(name: string): TypeError {
  return new TypeError(`${name} is from another release of warmlist: import both from one copy`);
}
