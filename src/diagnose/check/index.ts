// Check mode: finds the mistakes that MPI answers with a hang or with wrong data. docs/debugging.md describes it.
import { stateOf } from '../../comm/base.ts';
import { isFinalized } from '../../environment/finalize.ts';
import type { Universe } from '../../environment/universe.ts';
import { abortJob, job } from '../../native/abort.ts';
import { Board } from '../watchdog/board.ts';
import { headingFor, secondsIn, watchThread } from '../watchdog/thread.ts';
import * as channel from './channel.ts';
import { beginTurns, seriesOf } from './collectives.ts';
import { addPredefined, knownContext } from './contexts.ts';
import { watchDriven } from './driven.ts';
import { watchEventLoop } from './event-loop.ts';
import { intercept } from './intercept.ts';
import { watchRecords } from './layouts.ts';
import { notice } from './notice.ts';
import { announceWorker, watchForWorkers } from './threads.ts';

export { currentPhase } from '../../native/gate.ts';

/** Ranks leave MPI_Init together, so one that has not answered in this many ms has no checks. */
const START_LIMIT = 8000;
/** What each rank adds to a sum, to show that it is not some other collective that answered. */
const GREETING = 7919;

/** The checks put up to this many frames of their own between the program's line and an error. */
const OWN_FRAMES = 15;

function connect(): void {
  // Low ranks give up first, so that there is one report.
  const limit = START_LIMIT + 5 * job.size + 500 * Math.log2(job.rank + 1);
  const reach = (done: () => boolean): boolean => channel.pollUntil(done, limit, () => false);
  if (reach(channel.open())) {
    const greetings = channel.sum([GREETING]);
    let total: number | undefined;
    if (reach(() => (total = greetings()?.[0]) !== undefined) && total === GREETING * job.size) return;
  }
  abortJob(
    1,
    'has check mode on, but some other rank does not answer. Every rank must be a tsmpi program with TSMPI_CHECK=1 ' +
      'set. "tsmpi run --check" sets it on all hosts; with Open MPI\'s mpirun, add "-x TSMPI_CHECK".',
  );
}

export function install(universe: Universe, _setting: string, worker: boolean): void {
  const patience = secondsIn('TSMPI_CHECK_NOTICE', process.env.TSMPI_CHECK_NOTICE || '10');
  if (worker) {
    announceWorker();
    return watchThread(patience, true, true);
  }
  notice.after = 1000 * patience;
  if (Error.stackTraceLimit > 0) Reflect.set(Error, 'stackTraceLimit', Error.stackTraceLimit + OWN_FRAMES);
  connect();
  if (universe.threads === 'multiple') watchForWorkers();
  const world = stateOf('init', universe.world);
  addPredefined(world, stateOf('init', universe.self));
  seriesOf(knownContext(world)!).forEach(beginTurns);
  // A rank that is busy in its event loop still answers.
  const timer = setInterval(() => isFinalized() || channel.poll(), channel.TICK_MS).unref();
  watchEventLoop();
  watchDriven();
  watchRecords();
  intercept(new Board(patience, headingFor(patience, false), true), () => {
    clearInterval(timer);
    channel.close();
  });
}
