import { findParent } from '../comm/parent.ts';
import { wrapComm } from '../comm/wrap.ts';
import { oneOf } from '../data/arguments.ts';
import { checkedOptions, optionFamily } from '../data/options.ts';
import { DATATYPE_NAMES, OPERATIONS } from '../data/predefined.ts';
import { inWorker as worker } from '../library/thread.ts';
import { addon } from '../native/addon.ts';
import { stateError } from '../native/errors.ts';
import { currentPhase, enter, finalizedError } from '../native/gate.ts';
import { SELF_HANDLE, WORLD_HANDLE } from '../native/layout.ts';
import { startThread, startWorld, THREAD_LEVELS, type ThreadLevel } from '../native/start.ts';
import { markWorker } from '../request/blocking.ts';
import { loadDiagnostics } from './diagnostics.ts';
import { superviseExit, superviseLaunch } from './exit.ts';
import { meetNativeCode } from './native-code.ts';
import { keepOutput } from './output.ts';
import { makeUniverse, type Universe } from './universe.ts';
import { answerWorkers, superviseWorkerExit } from './worker-exit.ts';

const INIT = optionFamily()({ threads: ['threadLevel', 'threading', 'required', 'level'] });

let universe: Universe | undefined;
let withoutWorld: WithoutWorld | undefined;

if (!worker) superviseLaunch();

/** @internal Another way to start MPI than MPI_Init. */
export interface WithoutWorld {
  begin(level: ThreadLevel): void;
  /** Runs in the first `init()` after it, and gives the universe with the real world. */
  join(earlier: Universe, worker: boolean): Universe;
}

function start(level: ThreadLevel, other: WithoutWorld | undefined): Universe {
  if (!worker) superviseExit();
  const provided = startThread(worker, level, DATATYPE_NAMES, OPERATIONS, other?.begin ?? startWorld);
  if (worker) {
    markWorker();
    superviseWorkerExit();
  } else {
    keepOutput();
    if (provided === 'multiple') answerWorkers();
  }
  withoutWorld = other;
  universe = makeUniverse(provided, worker, {
    world: wrapComm(WORLD_HANDLE, 'world'),
    self: wrapComm(SELF_HANDLE, 'self'),
    parent: worker || other ? undefined : findParent(),
  });
  loadDiagnostics(universe, worker);
  meetNativeCode(universe);
  return universe;
}

/** @internal Starts MPI in this thread, unless it runs already. */
export function ensureStarted(call: string, threads: unknown, other?: WithoutWorld): Universe {
  const level = threads === undefined ? undefined : oneOf(call, 'threads', threads, THREAD_LEVELS);
  if (universe === undefined) return start(level ?? 'funneled', other);
  if (currentPhase() === 'finalized') throw finalizedError(call);
  if (level === 'multiple' && universe.threads !== level) {
    const problem = `MPI already runs at thread level '${universe.threads}'; ask for 'multiple' in the first call`;
    throw stateError(call, problem, 'ERR_MPI_THREAD_LEVEL');
  }
  return universe;
}

/**
 * Starts MPI. Importing the package starts nothing, and a second call returns the same universe. Without a launcher,
 * the program runs as one rank. `threads` defaults to 'funneled'. With 'multiple', Workers can then call this too, and
 * use MPI. Where other code has started MPI, this joins it, and leaves finalizing to that code. MPI-3.1 §8.7 and §12.4.3.
 *
 * @example
 * const { world } = init();
 */
export function init(options?: { threads?: ThreadLevel }): Universe {
  const started = ensureStarted('init', checkedOptions('init', options, INIT).threads);
  if (withoutWorld === undefined) return started;
  universe = withoutWorld.join(started, worker);
  withoutWorld = undefined;
  return universe;
}

/** Seconds since some moment in the past, on this rank's clock. MPI-3.1 §8.6. */
export function wtime(): number {
  // Unlike other calls, this one is harmless inside a reduction closure.
  if (currentPhase() !== 'running') enter('wtime');
  const seconds: number | undefined = addon.wtime();
  if (seconds === undefined) throw finalizedError('wtime');
  return seconds;
}
