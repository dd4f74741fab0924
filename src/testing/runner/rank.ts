// The program that `tsmpi test` starts on every rank: mocha, kept in step with the other ranks.
import { once } from 'node:events';
import type Mocha from 'mocha';
import { init } from '../../index.ts';
import { awaitAftermath, trackIntervals } from './aftermath.ts';
import { saveCoverage } from './coverage.ts';
import { describeFailure } from './failure.ts';
import { checkExitCode, refuseNodeTest } from './foreign.ts';
import { enableTypeScript, loadPlugins, loadSpecs } from './load.ts';
import { importMocha, type Plugins } from './mocha-parts.ts';
import { encodeEvent, outsideTests, type RankEvent, type RankSettings, type Step, type TestCase } from './protocol.ts';
import { selectTests, type Selection } from './select.ts';

type FailureListener = (error: unknown, step?: Step) => void;

/** Well within the runner's patience with a job that runs no test. */
const LONGEST_AFTERMATH_MS = 30_000;

// Specs may replace process.stdout.write or process.exit to watch the code under test.
const write = process.stdout.write.bind(process.stdout);
const exit = process.exit.bind(process);
const keepAlive = setInterval.bind(globalThis, () => {}, 60_000);

function report(event: RankEvent): void {
  // After any of these, the rank may be killed.
  if (event.type !== 'begin') saveCoverage();
  write(encodeEvent(event));
}

/** Node queues what a full pipe refuses, and a rank that then blocks in MPI would never send it. */
function writeSynchronously(stream: NodeJS.WriteStream): void {
  (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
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
function runTests(
  mocha: typeof Mocha,
  instance: Mocha,
  selection: Selection,
  anyFailed: (here: boolean) => boolean,
  fail: FailureListener,
) {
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
      fail(error, stepOf(runnable));
      meet(true);
    });
  }
  instance.reporter(Reporter as unknown as Mocha.ReporterConstructor);
  return new Promise<boolean>((resolve) => {
    const runner = instance.run(() => {
      // Its listeners would throw what comes later again, which ends the rank without a report.
      runner.dispose();
      resolve(!failed);
    });
  });
}

/** Runs the global fixtures of one kind. Mocha would tell no reporter of their failure. */
async function runFixtures(
  title: string,
  fixtures: Plugins['globalSetup'] = [],
  context: object,
  fail: FailureListener,
) {
  try {
    for (const fixture of fixtures) await fixture.call(context);
    return true;
  } catch (error) {
    fail(error, outsideTests(title));
    return false;
  }
}

async function loadAndRun(mocha: typeof Mocha, settings: RankSettings, fail: FailureListener): Promise<boolean> {
  if (settings.typescript) await enableTypeScript();
  const { rootHooks, globalSetup, globalTeardown } = await loadPlugins(settings.mocha, settings.require);
  const instance = new mocha({ ...settings.options, timeout: settings.timeoutMs, rootHooks });
  const ready = settings.options.delay && once(instance.suite, 'run');
  const strangers = await loadSpecs(instance, settings.files);
  await ready;
  instance.options.delay = false;
  const selection = selectTests(instance.suite, settings);

  // After the specs, whose own init() may ask for a thread level.
  const { world } = init();
  report({ type: 'loaded', tests: selection.tests.map(describe) });
  // Nothing on a duplicate can match the specs' own calls.
  const meeting = world.dup();
  const anyFailed = (here: boolean) => meeting.allreduce(here, 'lor');
  const context = {};
  if (globalSetup && anyFailed(!(await runFixtures('global setup', globalSetup, context, fail)))) return false;
  let passed = await runTests(mocha, instance, selection, anyFailed, fail);
  if (passed) meeting.free();
  report({ type: 'tested' });

  const failLate = (error: unknown) => {
    passed = false;
    fail(error, outsideTests('after the last test'));
  };
  process.on('uncaughtException', failLate);
  if (!(await runFixtures('global teardown', globalTeardown, context, fail))) passed = false;
  if (passed && !settings.exit) await awaitAftermath(Math.min(settings.timeoutMs || Infinity, LONGEST_AFTERMATH_MS));
  try {
    checkExitCode(strangers);
  } catch (error) {
    failLate(error);
  }
  // From here on, an exception must end the rank.
  process.off('uncaughtException', failLate);
  return passed;
}

/** Runs this rank's share. After a failure it waits to be ended: an exit would cut off the other ranks' reports. */
export async function runRank(settings: RankSettings): Promise<never> {
  [process.stdout, process.stderr].forEach(writeSynchronously);
  process.on('exit', (code) => report({ type: 'exit', code }));
  const mocha = await importMocha(settings.mocha);
  const fail: FailureListener = (error, step) =>
    report({ type: 'failure', step, ...describeFailure(mocha, error, settings.options) });
  refuseNodeTest();
  trackIntervals();
  const passed = await loadAndRun(mocha, settings, fail).catch(fail);
  report({ type: 'done' });
  if (!passed) return new Promise(() => keepAlive());
  try {
    return exit(0);
  } catch (error) {
    // Node would print what a listener throws, and still exit with 0.
    fail(error, outsideTests('a listener for the exit'));
    return exit(1);
  }
}
