// The program that `tsmpi test` starts on every rank: mocha, kept in step with the other ranks.
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import type Mocha from 'mocha';
import { init } from '../../index.ts';
import { loadSpecs } from './load.ts';
import { encodeEvent, type RankEvent, type RankSettings, type Step, type TestCase } from './protocol.ts';
import { selectTests, type Selection } from './select.ts';

// Specs may replace process.stdout.write or process.exit to watch the code under test.
const write = process.stdout.write.bind(process.stdout);
const exit = process.exit.bind(process);
const keepAlive = setInterval.bind(globalThis, () => {}, 60_000);
const report = (event: RankEvent) => void write(encodeEvent(event));

/** Node queues what a full pipe refuses, and a rank that then blocks in MPI would never send it. */
function writeSynchronously(stream: NodeJS.WriteStream): void {
  (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
}

/** Mocha's view of how an assertion's two values differ, if they do. */
function difference(mocha: typeof Mocha, { actual, expected, showDiff }: Record<string, unknown>): string {
  if (!showDiff || typeof actual !== typeof expected) return '';
  const [found, wanted] = [actual, expected].map((it) => (typeof it === 'string' ? it : mocha.utils.stringify(it)));
  if (found === wanted) return '';
  mocha.reporters.Base.useColors = false;
  return mocha.reporters.Base.generateDiff(found, wanted).replace(/^ {6}/gm, '').trimEnd();
}

function reportFailure(mocha: typeof Mocha, error: unknown, step?: Step): void {
  const { message, stack, cause } = Object(error);
  const hasStack = typeof stack === 'string' && stack.includes(message);
  // The frames below the spec's differ with timing, and would keep equal errors of two ranks apart.
  const isOurs = (line: string) =>
    /^ +at /.test(line) &&
    [import.meta.url, `${process.argv[1]}:`, 'node:internal/'].some((place) => line.includes(place));
  const text = hasStack ? `${stack}${cause === undefined ? '' : `\nCaused by: ${inspect(cause)}`}` : inspect(error);
  const trace = text.split('\n').filter((line) => !isOurs(line));
  const detail = trace.join('\n') + difference(mocha, Object(error));
  report({ type: 'failure', step, message: String(message ?? error).slice(0, 1000), detail: detail.slice(0, 20_000) });
}

function describe(runnable: Mocha.Runnable): TestCase {
  return { path: runnable.titlePath(), file: runnable.file ?? '' };
}

/** Tells the parent of each step and its time limit, because a rank that blocks in MPI runs no timers. */
function announceSteps(mocha: typeof Mocha, stepOf: (runnable: Mocha.Runnable) => Step): void {
  const { run, timeout } = mocha.Runnable.prototype;
  let current: Mocha.Runnable | undefined;
  const announce = (runnable: Mocha.Runnable) => {
    current = runnable;
    report({ type: 'begin', step: stepOf(runnable), timeoutMs: runnable.timeout() });
  };
  Object.assign(mocha.Runnable.prototype, {
    run(this: Mocha.Runnable, done: Mocha.Done) {
      announce(this);
      return run.call(this, done);
    },
    timeout(this: Mocha.Runnable, ...args: [number]) {
      const result = timeout.apply(this, args);
      if (args.length > 0 && this === current) announce(this);
      return result;
    },
  });
}

/**
 * Runs the tests, and resolves to whether all passed on all ranks. After each, the ranks meet in `anyFailed`. That
 * keeps one test's wildcard receives from the next test's messages, and lets all ranks run their `after` hooks
 * together when one has failed.
 */
function runTests(mocha: typeof Mocha, instance: Mocha, selection: Selection, anyFailed: (here: boolean) => boolean) {
  const numbers = new Map(selection.tests.map((test, index) => [test as Mocha.Runnable, index]));
  const numberOf = (test: Mocha.Runnable) =>
    numbers.get((test as { retriedTest?(): Mocha.Test }).retriedTest?.() ?? test);
  const stepOf = (runnable: Mocha.Runnable): Step => {
    const number = numberOf(runnable);
    if (number !== undefined) return { resume: number + 1 };
    return { hook: describe(runnable), resume: selection.ends.get(runnable.parent!) ?? selection.tests.length };
  };
  announceSteps(mocha, stepOf);

  let failed = false;
  function Reporter(runner: Mocha.Runner) {
    const meet = (failedHere: boolean) => {
      failed ||= anyFailed(failedHere);
      if (failed) runner.abort();
    };
    const finish = (skipped: boolean) => (test: Mocha.Test) => {
      report({ type: 'result', test: numberOf(test)!, skipped, ms: test.duration ?? 0 });
      meet(false);
    };
    runner.on('pass', finish(false)).on('pending', finish(true));
    runner.on('fail', (runnable, error) => {
      reportFailure(mocha, error, stepOf(runnable));
      meet(true);
    });
  }
  instance.reporter(Reporter as unknown as Mocha.ReporterConstructor);
  return new Promise<boolean>((resolve) => instance.run(() => resolve(!failed)));
}

async function loadAndRun(mocha: typeof Mocha, settings: RankSettings): Promise<boolean> {
  const instance = new mocha({ timeout: settings.timeoutMs });
  await loadSpecs(instance, settings.files, settings.typescript);
  const selection = selectTests(instance.suite, settings);

  // After the specs, whose own init() may ask for a thread level.
  const { world } = init();
  const { tests } = selection;
  report({ type: 'loaded', count: tests.length, tests: world.rank === 0 ? tests.map(describe) : undefined });
  // Nothing on a duplicate can match the specs' own calls.
  const meeting = world.dup();
  const passed = await runTests(mocha, instance, selection, (here) => meeting.allreduce(here, 'lor'));
  if (passed) meeting.free();
  return passed;
}

/** Runs this rank's share. After a failure it waits to be ended: an exit would cut off the other ranks' reports. */
export async function runRank(settings: RankSettings): Promise<never> {
  [process.stdout, process.stderr].forEach(writeSynchronously);
  process.on('exit', (code) => report({ type: 'exit', code }));
  const mocha: typeof Mocha = (await import(pathToFileURL(settings.mocha).href)).default;
  const passed = await loadAndRun(mocha, settings).catch((error) => reportFailure(mocha, error));
  report({ type: 'done' });
  return passed ? exit(0) : new Promise(() => keepAlive());
}
