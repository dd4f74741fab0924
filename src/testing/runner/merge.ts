// Merges the reports of one job's ranks into one outcome per test.
import { isDeepStrictEqual } from 'node:util';
import { nameRanks, type Fault, type Outcome } from './outcome.ts';
import { outsideTests, type RankEvent, type Step, type TestCase } from './protocol.ts';

type Result = Extract<RankEvent, { type: 'result' }>;

interface RankState {
  rank: number;
  /** The tests that it declared. */
  tests?: TestCase[];
  /** What it is running. Undefined while it loads, waits for the other ranks or exits. */
  step?: Step;
  results: Map<number, Result>;
  failed: boolean;
  /** Whether it has run its last hook, and so may exit. */
  tested?: boolean;
  done: boolean;
  exitCode?: number;
  /** The serial of its last report. */
  heard?: number;
}

const LOADING = outsideTests('loading the spec files');
const LISTENING = outsideTests('hearing from the ranks');
const ENDING = outsideTests('ending the job after the last test');

/** The state of one job. The job is of no more use after its first failure, which may leave messages in flight. */
export class Merge {
  readonly #ranks: RankState[];
  readonly #emit: (outcome: Outcome) => void;
  readonly #failures = new Map<string, { step: Step; faults: Fault[] }>();
  readonly #earlier: TestCase[] | undefined;
  #tests: TestCase[] | undefined;
  /** The first test that has no outcome yet. */
  #next: number;
  #disagree = false;

  /** `earlier` are the tests that the job before this one declared. */
  constructor(size: number, from: number, emit: (outcome: Outcome) => void, earlier?: TestCase[]) {
    this.#earlier = earlier;
    this.#ranks = Array.from({ length: size }, (_, rank) => ({ rank, results: new Map(), failed: false, done: false }));
    this.#next = from;
    this.#emit = emit;
  }

  /** The tests that rank 0 declared. */
  get tests(): TestCase[] | undefined {
    return this.#tests;
  }

  /** Whether anything has failed. */
  get failed(): boolean {
    return this.#failures.size > 0;
  }

  /** Whether there is nothing more to hear from any rank. */
  get done(): boolean {
    return this.#disagree || this.#ranks.every((state) => state.done);
  }

  /** Whether a rank has left with status 0 before its time. MPI then has it wait for the others, who wait for it. */
  get deserted(): boolean {
    return this.#ranks.some(({ exitCode, done }) => exitCode === 0 && !done);
  }

  /** Takes a rank's next report. */
  add(rank: number, event: RankEvent): void {
    if (this.#disagree) return;
    const state = this.#ranks[rank];
    if (event.serial !== undefined) this.#requireAllReports(state, event.serial);
    switch (event.type) {
      case 'loaded':
        // A large job's equal lists share their memory.
        state.tests = this.#ranks.find(({ tests }) => isDeepStrictEqual(tests, event.tests))?.tests ?? event.tests;
        if (rank === 0) this.#tests = state.tests;
        return this.#compareTests();
      case 'begin':
        state.step = event.step;
        return;
      case 'result':
        state.step = undefined;
        state.results.set(event.test, event);
        return this.#settle();
      case 'failure':
        state.step = undefined;
        state.failed = true;
        return this.#fail(event.step ?? LOADING, [rank], event.message, event.detail);
      case 'tested':
        state.step = undefined;
        state.tested = true;
        return;
      case 'done':
        state.step = undefined;
        state.done = true;
        return this.#settle();
      case 'exit':
        state.exitCode = event.code;
        if (state.tested && event.code === 0) this.add(rank, { type: 'done' });
    }
  }

  /** Records that `rank`, or else the whole job, made no progress for `ms`. */
  timeOut(ms: number, rank?: number): void {
    const step = this.#currentStep(rank);
    const ranks = this.#ranks.filter((state) =>
      step === LOADING ? !state.tests : isDeepStrictEqual(state.step, step),
    );
    const message = `Timeout of ${ms} ms exceeded`;
    const detail = `${message}. A rank may be blocked in an MPI call that no other rank matches; --check explains that.`;
    this.#fail(step, ranksOf(ranks), message, detail);
    for (const state of ranks) state.failed = true;
  }

  /** Records that the job ended by itself or was deserted, which is a failure unless all was done. `output` may say why. */
  exit(code: number, output: string): void {
    if (this.failed || (code === 0 && this.done)) return;
    const ranks = this.#ranks.filter(({ exitCode, done }) => exitCode !== undefined && (exitCode !== 0 || !done));
    const message =
      code === 0 && this.deserted && ranks.length < this.#ranks.length
        ? 'The rank exited with code 0 before the tests were over'
        : `The job ended${code === 0 ? ' early,' : ''} with exit code ${code}`;
    this.#fail(this.#currentStep(ranks[0]?.rank), ranksOf(ranks), message, `${message}.\n${output}`.trimEnd());
    for (const state of this.#ranks) state.failed = true;
  }

  /** Emits the failures. Returns the test with which a new job should go on, if any is left. */
  close(): number | undefined {
    const stuck = ranksOf(this.#ranks.filter((state) => state.step && !state.failed));
    let note = stuck.length > 0 ? `Stopped while still running: ${nameRanks(stuck)}.` : undefined;
    let resume = this.#next;
    const tests = this.#tests ?? [];
    for (const { step, faults } of this.#failures.values()) {
      const subject = step.hook ?? tests[step.resume - 1] ?? LOADING.hook!;
      this.#emit({ ...subject, status: 'failed', ms: 0, faults, note });
      note = undefined;
      if (!step.hook) this.#next = Math.max(this.#next, step.resume);
      resume = Math.max(resume, step.resume);
    }
    for (const test of tests.slice(this.#next, resume)) {
      this.#emit({ ...test, status: 'skipped', ms: 0, faults: [], note: 'not run, because of the failure before it' });
    }
    return this.failed && resume < tests.length ? resume : undefined;
  }

  /** The step to blame. Ranks can be in different ones, as when only some of them have finished a hook. */
  #currentStep(culprit?: number): Step {
    if (!this.#tests || this.#ranks.some((state) => !state.tests)) return LOADING;
    const steps = this.#ranks.map((state) => state.step);
    const running = steps[culprit ?? -1] ?? steps.find((step) => step?.hook) ?? steps.find(Boolean);
    // An abort can overtake the report that a test has begun.
    return running ?? (this.#next < this.#tests.length ? { resume: this.#next + 1 } : ENDING);
  }

  #fail(step: Step, ranks: number[], message: string, detail: string): void {
    const key = JSON.stringify(step);
    const { faults } = this.#failures.get(key) ?? this.#failures.set(key, { step, faults: [] }).get(key)!;
    const same = faults.find((fault) => fault.detail === detail);
    if (same) same.ranks.push(...ranks);
    else faults.push({ ranks, message, detail });
    faults.sort((a, b) => Math.min(...a.ranks) - Math.min(...b.ranks));
  }

  // A report that was lost may have told of a failure.
  #requireAllReports(state: RankState, serial: number): void {
    if (serial !== (state.heard ?? -1) + 1 && !this.failed) {
      const message = "The launcher lost some of the rank's reports";
      this.#fail(LISTENING, [state.rank], message, `${message}, which travel on its standard output.`);
    }
    state.heard = serial;
  }

  #compareTests(): void {
    if (this.#ranks.some((state) => !state.tests)) return;
    const first = this.#tests!;
    const others = this.#ranks.filter((state) => state.tests !== first);
    if (others.length > 0) {
      const [{ rank, tests = [] }] = others;
      const count = tests.length;
      const where = firstDifference(first, 'rank 0', tests, `rank ${rank}`);
      const counts = `Rank 0 declares ${first.length} tests, but rank ${rank} declares ${count}`;
      const message = count === first.length ? `The ranks' lists of tests differ: ${where}` : counts;
      const cure = 'Every rank must declare the same tests: look at the rank inside it(), not around it.';
      const more = count !== first.length ? `\nThe lists differ: ${where}.` : '';
      this.#fail(LOADING, ranksOf(others), message, `${message}. ${cure}${more}`);
    } else if (this.#earlier && !isDeepStrictEqual(first, this.#earlier)) {
      const message = `The list of tests has changed: ${firstDifference(this.#earlier, 'the first job', first, 'the next')}`;
      this.#fail(LOADING, [], message, `${message}. The run goes on after a failure only if the list stays the same.`);
    } else return;
    // Tests go by their numbers, so what the ranks have said of any is void.
    this.#disagree = true;
    for (const state of this.#ranks) state.step = undefined;
    for (const [key, { step }] of this.#failures) if (step !== LOADING) this.#failures.delete(key);
    if (this.#earlier) this.#tests = this.#earlier;
  }

  #settle(): void {
    // A spec can take tests out of its suites as it runs. Those that follow must not wait for them.
    const isOver = this.done && !this.failed;
    const hasResults = () => this.#ranks.every((state) => state.results.has(this.#next));
    while (this.#tests && this.#next < this.#tests.length && (isOver || hasResults())) {
      const results = this.#ranks.map((state) => state.results.get(this.#next) ?? { skipped: true, ms: 0 });
      const skipping = results.flatMap((result, rank) => (result.skipped ? rank : []));
      const skipped = skipping.length === results.length;
      for (const state of this.#ranks) state.results.delete(this.#next);
      this.#emit({
        ...this.#tests[this.#next++],
        status: skipped ? 'skipped' : 'passed',
        ms: Math.max(...results.map((result) => result.ms)),
        faults: [],
        note: skipping.length > 0 && !skipped ? `skipped on ${nameRanks(skipping)}` : undefined,
      });
    }
  }
}

function ranksOf(states: RankState[]): number[] {
  return states.map((state) => state.rank);
}

function firstDifference(ours: TestCase[], us: string, theirs: TestCase[], them: string): string {
  let at = 0;
  while (at < ours.length && isDeepStrictEqual(ours[at], theirs[at])) at++;
  const sameTitle = isDeepStrictEqual(ours[at]?.path, theirs[at]?.path);
  const name = (test?: TestCase) =>
    test ? `${JSON.stringify(test.path.join(' '))}${sameTitle ? ` of ${test.file}` : ''}` : 'missing';
  return `test ${at + 1} is ${name(ours[at])} for ${us}, but ${name(theirs[at])} for ${them}`;
}
