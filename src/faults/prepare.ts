// Loads a library with the ways around that it needs. Some must be in force before it loads, and the rest depend on
// which release it turns out to be.
import type { Addon } from '../native/addon.ts';
import { chooseWorkarounds, putInForce } from './in-force.ts';
import { identify, type LoadedLibrary } from './library.ts';
import { choicesIn } from './parameter-files.ts';
import { applySettings, heapCanGrow, type Setting } from './settings.ts';
import type { FaultName } from './table.ts';

/** A library that is ready to start. */
export interface Prepared {
  readonly addon: Addon;
  readonly library: LoadedLibrary;
  readonly workarounds: readonly FaultName[];
  /** Empty in a Worker. */
  readonly settings: readonly Setting[];
}

let onImport: Setting[] = [];

/** A native library of the program's can bring in UCX before `init()`, so this way around cannot wait for that. */
export function guardHeap(family: () => string): void {
  const { env } = process;
  if (heapCanGrow() || !chooseWorkarounds(undefined, env).includes('ucx-heap')) return;
  onImport = applySettings(['ucx-heap'], { family: family(), threaded: false, chosen: choicesIn(env) }, env);
}

/** `family` is the one that the build expects, and `threaded` means the thread level 'multiple'. */
export function prepareLibrary(family: string, threaded: boolean, load: () => Addon): Prepared {
  const { env } = process;
  const early = chooseWorkarounds(undefined, env);
  const due = early.filter((name) => !onImport.some(({ workaround }) => workaround === name));
  const settings = [...onImport, ...applySettings(due, { family, threaded, chosen: choicesIn(env) }, env)];
  const addon = load();
  const library = identify(...addon.identifyLibrary());
  const workarounds = chooseWorkarounds(library, env);
  const rest = workarounds.filter((name) => !early.includes(name));
  settings.push(
    ...applySettings(rest, { family: library.family, threaded, chosen: choicesIn(env, library.path) }, env),
  );
  addon.setWorkarounds(workarounds);
  putInForce(workarounds);
  return { addon, library, workarounds, settings };
}

/** In a Worker, which does as the main thread has chosen. */
export function joinLibrary(addon: Addon): Prepared {
  const workarounds = addon.workarounds() as FaultName[];
  putInForce(workarounds);
  return { addon, library: identify(...addon.identifyLibrary()), workarounds, settings: [] };
}
