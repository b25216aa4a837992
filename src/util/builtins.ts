/**
 * One of Node's own modules, if the host has it. It is asked for and not imported, so that the code also bundles for
 * a browser. Some hosts, such as Next.js's edge runtime, have a `getBuiltinModule` that only throws.
 */
export function builtinModule<T>(name: string): T | undefined {
  try {
    return (
      globalThis as { process?: { getBuiltinModule?(name: string): unknown } }
    ).process?.getBuiltinModule?.(name) as T;
  } catch {
    return undefined;
  }
}
