// How tsmpi's objects look in `console.log`, as their state is private.
import type { InspectOptions } from 'node:util';

const CLASS_NAME = Symbol('class name');

/**
 * Makes a class's instances, given its prototype, or one object print as `name { ...fields }`. `fields` must not call
 * MPI: objects are also printed once freed, after finalize, and inside a reduction.
 */
export function printAs<T extends object>(target: T, name: string, fields: (self: T) => object): void {
  function print(this: T, depth: number | null, options: InspectOptions): string {
    if (depth !== null && depth < 0) return `[${name}]`;
    try {
      return `${name} ${process.getBuiltinModule('node:util').inspect(fields(this), { ...options, depth })}`;
    } catch {
      // A prototype or a proxy has no private state.
      return `${name} {}`;
    }
  }
  Object.defineProperties(target, {
    [CLASS_NAME]: { value: name },
    [Symbol.for('nodejs.util.inspect.custom')]: { value: print, writable: true, configurable: true },
  });
}

/** The name that one of tsmpi's objects prints under, and undefined for any other object. */
export function ownClassOf(value: object): string | undefined {
  return (value as { [CLASS_NAME]?: string })[CLASS_NAME];
}
