import { oneOf } from '../data/arguments.ts';
import { checkedOptions, optionFamily } from '../data/options.ts';
import { DATATYPE_NAMES, OPERATIONS } from '../data/predefined.ts';
import { printAs } from '../data/printing.ts';
import { inWorker as worker } from '../library/thread.ts';
import { addon } from '../native/addon.ts';
import { stateError } from '../native/errors.ts';
import { currentPhase, enter, finalizedError } from '../native/gate.ts';
import { startThread, THREAD_LEVELS, type ThreadLevel } from '../native/start.ts';
import { markWorker } from '../request/blocking.ts';
import { loadDiagnostics } from './diagnostics.ts';
import { superviseExit, superviseLaunch } from './exit.ts';
import { meetNativeCode } from './native-code.ts';
import { keepOutput } from './output.ts';
import { makeUniverse, type Universe, universeFields } from './universe.ts';
import { answerWorkers, superviseWorkerExit } from './worker-exit.ts';

const INIT = optionFamily()({ threads: ['threadLevel', 'threading', 'required', 'level'] });

let universe: Universe | undefined;

if (!worker) superviseLaunch();

function again(running: Universe, level: ThreadLevel | undefined): Universe {
  if (currentPhase() === 'finalized') throw finalizedError('init');
  if (level === 'multiple' && running.threads !== level) {
    const problem = `MPI already runs at thread level '${running.threads}'; ask for 'multiple' in the first call`;
    throw stateError('init', problem, 'ERR_MPI_THREAD_LEVEL');
  }
  return running;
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
  const { threads } = checkedOptions('init', options, INIT);
  const level = threads === undefined ? undefined : oneOf('init', 'threads', threads, THREAD_LEVELS);
  if (universe !== undefined) return again(universe, level);

  if (!worker) superviseExit();
  const provided = startThread(worker, level ?? 'funneled', DATATYPE_NAMES, OPERATIONS);
  if (worker) {
    markWorker();
    superviseWorkerExit();
  } else {
    keepOutput();
    if (provided === 'multiple') answerWorkers();
  }
  universe = makeUniverse(provided, worker);
  printAs(universe, 'Universe', universeFields);
  loadDiagnostics(universe, worker);
  meetNativeCode(universe);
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
