// Which ways around this process takes: those that its library needs, less those that TSMPI_WORKAROUNDS names.
import { SetupError } from '../library/setup-error.ts';
import { isBefore, type LoadedLibrary } from './library.ts';
import { type Fault, type FaultName, FAULTS } from './table.ts';

const NAMES = Object.keys(FAULTS) as FaultName[];
const inForce = new Set<string>();

/** Whether the way around this fault is in force. */
export function avoiding(name: FaultName): boolean {
  return inForce.has(name);
}

export function putInForce(names: readonly FaultName[]): void {
  for (const name of names) inForce.add(name);
}

/** Without a library, only the faults that any may have. */
export function affects({ openmpi, mpich, when }: Fault, library: LoadedLibrary | undefined): boolean {
  if (!openmpi && !mpich) return true;
  const releases = library?.base && { openmpi, mpich }[library.base];
  if (!releases || when?.(library) === false) return false;
  const { baseVersion } = library;
  if (baseVersion === undefined) return true;
  return !isBefore(baseVersion, releases.from ?? '0') && (!releases.fixedIn || isBefore(baseVersion, releases.fixedIn));
}

function leftOut(env: NodeJS.ProcessEnv): readonly string[] {
  const words = env.TSMPI_WORKAROUNDS?.toLowerCase().match(/[^\s,]+/g) ?? ([] as string[]);
  const unknown = words.find((word) => word !== 'none' && !Object.hasOwn(FAULTS, word));
  if (unknown === undefined) return words.includes('none') ? NAMES : words;
  throw new SetupError(
    'ERR_TSMPI_BAD_SETTING',
    `TSMPI_WORKAROUNDS has ${JSON.stringify(unknown)}, but tsmpi has no such way around.\n  ` +
      `It takes "none", or the names of those to leave out: ${NAMES.join(', ')}.`,
  );
}

/** The ways around to take with `library`, or before one is loaded. */
export function chooseWorkarounds(library: LoadedLibrary | undefined, env: NodeJS.ProcessEnv): FaultName[] {
  const unwanted = leftOut(env);
  return NAMES.filter((name) => !unwanted.includes(name) && affects(FAULTS[name], library));
}
