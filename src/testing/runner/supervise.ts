// Runs the specs on one number of ranks: keeps the time limits, and starts a new job after each failure.
import { fileURLToPath } from 'node:url';
import { type JobPlan, withoutColor } from '../command.ts';
import { RunningJob } from '../job.ts';
import { Merge } from './merge.ts';
import type { Outcome } from './outcome.ts';
import { decodeLine, type RankEvent, type RankSettings, type TestCase } from './protocol.ts';
import { Watchdog } from './watchdog.ts';

/** What to run, on any number of ranks. */
export interface TestPlan {
  settings: Omit<RankSettings, 'from'>;
  hosts: JobPlan['hosts'];
  env: Record<string, string>;
  launcherFlags: string[];
  nodeFlags: string[];
  /** Whether to stop at the first failure. */
  bail: boolean;
  /** Ends the run without a word more. */
  signal?: AbortSignal;
}

/** Hears of the run as it goes. */
export interface TestListener {
  /** The tests that a job has loaded. */
  declared(tests: TestCase[]): void;
  outcome(outcome: Outcome): void;
  /** A line that the specs or the launcher printed. */
  output(stream: 'stdout' | 'stderr', rank: number | undefined, text: string): void;
}

/** How long a job may be silent after a failure before the ranks that are still in the test count as stuck. */
const STUCK_AFTER_MS = 3000;
/** How long after one rank's early exit the others may take to exit too, and be named with it. */
const DESERTED_AFTER_MS = 500;
/** The least time allowed for starting, loading and finalizing. */
const START_MS = 60_000;
const KEPT_LINES = 60;

/** Runs tests from number `from` until one fails. */
async function runJob(plan: TestPlan, size: number, from: number, merge: Merge, listener: TestListener): Promise<void> {
  const { settings } = plan;
  const lastWords: string[] = [];
  let stuckTimer: NodeJS.Timeout | undefined;
  let desertedTimer: NodeJS.Timeout | undefined;
  let stopped = false;

  const stop = () => {
    stopped = true;
    watchdog.clear();
    job.stop();
  };
  const onEvent = (rank: number, event: RankEvent) => {
    if (event.type === 'loaded' && rank === 0) listener.declared(event.tests);
    merge.add(rank, event);
    if (event.type === 'exit' && merge.deserted) {
      desertedTimer ??= setTimeout(() => {
        merge.exit(0, lastWords.join('\n'));
        stop();
      }, DESERTED_AFTER_MS);
    }
    if (!merge.failed) return watchdog.see(rank, event);
    watchdog.clear();
    clearTimeout(stuckTimer);
    if (merge.done) stop();
    else stuckTimer = setTimeout(stop, STUCK_AFTER_MS);
  };
  const job = new RunningJob(
    {
      file: fileURLToPath(new URL('./cli.js', import.meta.url)),
      args: ['--test-rank', JSON.stringify({ ...settings, from })],
      ranks: size,
      hosts: plan.hosts,
      // Open MPI would sleep twice for a second whenever a failure ends a job.
      env: { OMPI_MCA_odls_base_sigkill_timeout: '0', ...withoutColor(process.env), ...plan.env },
      launcherFlags: plan.launcherFlags,
      nodeFlags: plan.nodeFlags,
      isTest: true,
    },
    (stream, rank, line) => {
      const { text, event } = decodeLine(line);
      // Once stopped, the launcher only complains of having been stopped. Slurm does so in a rank's name.
      const complaint = stopped && (rank === undefined || /\*\*\* STEP .* CANCELLED AT/.test(line));
      if (text && !complaint) listener.output(stream, rank, text);
      if (text && (stream === 'stderr' || rank === undefined)) {
        lastWords.push(`${rank === undefined ? '' : `[${rank}] `}${text.trimEnd()}`);
        if (lastWords.length > KEPT_LINES) lastWords.shift();
      }
      if (event && rank !== undefined && !stopped) onEvent(rank, event);
    },
  );
  const watchdog = new Watchdog(settings.timeoutMs && Math.max(settings.timeoutMs, START_MS), (ms, rank) => {
    merge.timeOut(ms, rank);
    stop();
  });
  plan.signal?.addEventListener('abort', stop);
  try {
    merge.exit(await job.ended, lastWords.join('\n'));
  } finally {
    watchdog.clear();
    clearTimeout(stuckTimer);
    clearTimeout(desertedTimer);
    plan.signal?.removeEventListener('abort', stop);
  }
}

/** Runs all the tests on `size` ranks. */
export async function supervise(plan: TestPlan, size: number, listener: TestListener): Promise<void> {
  let from: number | undefined = 0;
  let tests: TestCase[] | undefined;
  while (from !== undefined) {
    const merge: Merge = new Merge(size, from, listener.outcome, tests);
    await runJob(plan, size, from, merge, listener);
    if (plan.signal?.aborted) return;
    const resume = merge.close();
    tests = merge.tests;
    // A failure before any test began, such as a stray exception, would come again in the same place.
    from = plan.bail || resume === undefined ? undefined : Math.max(resume, from + 1);
  }
}
