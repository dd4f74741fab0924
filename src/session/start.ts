// Starts MPI through a session, without MPI_Init, and lets a later init() add the world.
import { stateOf } from '../comm/base.ts';
import { findParent } from '../comm/parent.ts';
import { wantedDiagnostics } from '../environment/diagnostics.ts';
import { ensureStarted, type WithoutWorld } from '../environment/init.ts';
import { meetNativeCode } from '../environment/native-code.ts';
import { makeUniverse } from '../environment/universe.ts';
import { avoiding } from '../faults/in-force.ts';
import { startMpi } from '../library/load.ts';
import { job } from '../native/abort.ts';
import { addon, library } from '../native/addon.ts';
import { unsupported } from '../native/failures.ts';
import { enter } from '../native/gate.ts';
import { WORLD_HANDLE } from '../native/layout.ts';
import { local } from '../native/mpi.ts';
import { requireWorld, startWorld, THREAD_LEVELS } from '../native/start.ts';

const call = 'Session.open';

/** MPI's sessions, by their hints. Closed ones are used again, as none ends before MPI does. */
const opened = new Map<string, number>();
const NO_HINTS = '[]';

const bySession: WithoutWorld = {
  begin(level) {
    library.version = addon.identifyLibrary()[0];
    if (!addon.hasFunction('MPI_Session_init')) throw unsupported(call, 'sessions');
    // Where other code has called MPI_Init, tsmpi is its guest.
    if (addon.hasWorld() || avoiding('bare-session')) return startWorld(level);
    // The diagnostics talk among all ranks.
    const withWorld = wantedDiagnostics().length > 0;
    startMpi(() => local(call, () => addon.startBySession(THREAD_LEVELS.indexOf(level), [], withWorld)));
    opened.set(NO_HINTS, 0);
  },

  join({ threads, world, self }, worker) {
    enter('init');
    if (worker) requireWorld();
    const joinsNow = !addon.hasWorld();
    if (joinsNow) local('init', () => addon.init(THREAD_LEVELS.indexOf(threads)));
    local('init', () => addon.takeWorld());
    const facts = local('init', () => addon.describeLibrary());
    Object.assign(library, facts);
    const [rank, size] = local('init', () => addon.commDescribe(WORLD_HANDLE));
    Object.assign(stateOf('init', world), { rank, size, peers: size });
    const universe = makeUniverse(threads, worker, { world, self, parent: worker ? undefined : findParent() });
    if (joinsNow) meetNativeCode(universe);
    return universe;
  },
};

/** Starts MPI if it does not run yet. */
export function startForSession(threads: unknown): void {
  ensureStarted(call, threads, bySession);
  enter(call);
  if (!library.features.sessions) throw unsupported(call, 'sessions');
}

/** The handle of an MPI session with these hints. */
export function sessionWith(hints: readonly string[]): number {
  const key = JSON.stringify(hints);
  const session = opened.get(key) ?? local(call, () => addon.sessionOpen(hints));
  opened.set(key, session);
  // What stands in for the world may hold this rank alone.
  if (job.size === 1) {
    const all = local(call, () => addon.sessionGroup(session, 'mpi://WORLD'));
    [job.rank, job.size] = local(call, () => addon.groupDescribe(all));
    job.connected ||= job.size > 1;
    local(call, () => addon.groupFree(all));
  }
  return session;
}
