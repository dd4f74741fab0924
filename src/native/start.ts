// Starts MPI, or joins it from a Worker.
import type { Features } from '../environment/universe.ts';
import { avoiding } from '../faults/in-force.ts';
import { job } from './abort.ts';
import { addon, bindAddon, library } from './addon.ts';
import { stateError } from './errors.ts';
import { frame } from './frame.ts';
import { setPhase } from './gate.ts';
import { WORLD_HANDLE } from './layout.ts';
import { joinAddon, loadAddon, startMpi } from '../library/load.ts';
import { local } from './mpi.ts';

export const THREAD_LEVELS = ['single', 'funneled', 'serialized', 'multiple'] as const;

/** Which threads may call MPI. Workers need 'multiple'. MPI-3.1 §12.4.3. */
export type ThreadLevel = (typeof THREAD_LEVELS)[number];

function notMultiple(provided: ThreadLevel | undefined): Error {
  const found = provided === undefined ? 'has not started MPI' : `started MPI at level '${provided}'`;
  const problem = `a Worker can call MPI only at thread level 'multiple', but the main thread ${found}`;
  return stateError('init', `${problem}; call init({ threads: 'multiple' }) there first`, 'ERR_MPI_THREAD_LEVEL');
}

// By its symbols, as a library may have more than the version of the standard that it states.
function findFeatures(base: string | undefined): Features {
  return Object.freeze({
    persistentCollectives: addon.hasFunction('MPI_Allreduce_init'),
    partitioned: addon.hasFunction('MPI_Psend_init'),
    largeCount: addon.hasFunction('MPI_Send_c'),
    spawn: !avoiding('no-spawn'),
    ports: !avoiding('no-ports'),
    sessions: addon.hasFunction('MPI_Session_init'),
    hardwareSplit: base === 'openmpi' || addon.hasFunction('MPI_Session_init'),
    hardwareResources: addon.hasFunction('MPI_Get_hw_resource_info'),
    faultTolerance: addon.toleratesFaults(),
  });
}

/** Calls MPI_Init. */
export function startWorld(level: ThreadLevel): void {
  startMpi(() => local('init', () => addon.init(THREAD_LEVELS.indexOf(level))));
}

/** A Worker cannot call MPI_Init itself. */
export function requireWorld(): void {
  if (!addon.hasWorld()) throw stateError('init', 'the main thread has only opened a session; call init() there first');
}

/** The predefined datatypes and operations get their handles in the order of their names. Gives the level provided. */
export function startThread(
  worker: boolean,
  level: ThreadLevel,
  datatypes: readonly string[],
  operations: readonly string[],
  begin: typeof startWorld,
): ThreadLevel {
  // A Worker has only a copy of the environment, so it would load MPI without the safe settings.
  const prepared = worker ? joinAddon() : loadAddon(level === 'multiple');
  if (prepared === undefined) throw notMultiple(undefined);
  bindAddon(prepared.addon);
  if (!addon.setFrame(frame)) {
    const cause = 'a loader or a bundler made two, as when one file is imported and another required';
    throw stateError('init', `another copy of tsmpi already uses MPI in this thread: ${cause}`, 'ERR_MPI_SECOND_COPY');
  }
  if (!worker) begin(level);
  const provided = THREAD_LEVELS[addon.providedThreadLevel()];
  if (worker && provided !== 'multiple') throw notMultiple(provided);
  if (worker && begin === startWorld) requireWorld();
  local('init', () => addon.attachThread(worker, datatypes, operations));
  Object.assign(
    library,
    local('init', () => addon.describeLibrary()),
    {
      features: findFeatures(prepared.library.base),
      reportsTruncatedLength: prepared.library.base === 'openmpi',
      settings: prepared.settings,
    },
  );
  [job.rank, job.size] = local('init', () => addon.commDescribe(WORLD_HANDLE));
  job.connected = job.size > 1;
  setPhase('running');
  return provided;
}
