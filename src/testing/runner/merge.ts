// Merges the reports of one job's ranks into one outcome per test.
import { isDeepStrictEqual } from 'node:util';
import { nameRanks, type Fault, type Outcome } from './outcome.ts';
import type { RankEvent, Step, TestCase } from './protocol.ts';

type Result = Extract<RankEvent, { type: 'result' }>;

interface RankState {
  rank: number;
  /** How many tests it declared. */
  count?: number;
  /** What it is running. Undefined while it loads, waits for the other ranks or exits. */
  step?: Step;
  results: Map<number, Result>;
  failed: boolean;
  done: boolean;
  exitCode?: number;
}

const LOADING: Step = { hook: { path: ['loading the spec files'], file: '' }, resume: Infinity };
const ENDING: Step = { hook: { path: ['ending the job after the last test'], file: '' }, resume: Infinity };

/** The state of one job. The job is of no more use after its first failure, which may leave messages in flight. */
export class Merge {
  readonly #ranks: RankState[];
  readonly #emit: (outcome: Outcome) => void;
  readonly #failures = new Map<string, { step: Step; faults: Fault[] }>();
  #tests: TestCase[] | undefined;
  /** The first test that has no outcome yet. */
  #next: number;

  constructor(size: number, from: number, emit: (outcome: Outcome) => void) {
    this.#ranks = Array.from({ length: size }, (_, rank) => ({ rank, results: new Map(), failed: false, done: false }));
    this.#next = from;
    this.#emit = emit;
  }

  /** Whether anything has failed. */
  get failed(): boolean {
    return this.#failures.size > 0;
  }

  /** Whether every rank has run its last hook. */
  get done(): boolean {
    return this.#ranks.every((state) => state.done);
  }

  /** Takes a rank's next report. */
  add(rank: number, event: RankEvent): void {
    const state = this.#ranks[rank];
    switch (event.type) {
      case 'loaded':
        state.count = event.count;
        this.#tests ??= event.tests;
        return this.#compareCounts();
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
      case 'done':
        state.step = undefined;
        state.done = true;
        return;
      case 'exit':
        state.exitCode = event.code;
    }
  }

  /** Records that `rank`, or else the whole job, made no progress for `ms`. */
  timeOut(ms: number, rank?: number): void {
    const step = this.#currentStep(rank);
    const ranks = this.#ranks.filter((state) =>
      step === LOADING ? state.count === undefined : isDeepStrictEqual(state.step, step),
    );
    const message = `Timeout of ${ms} ms exceeded`;
    const detail = `${message}. A rank may be blocked in an MPI call that no other rank matches; --check explains that.`;
    this.#fail(step, ranksOf(ranks), message, detail);
    for (const state of ranks) state.failed = true;
  }

  /** Records that the job ended by itself, which is a failure unless all was done. `output` may say why. */
  exit(code: number, output: string): void {
    if (this.failed || (code === 0 && this.done)) return;
    const ranks = this.#ranks.filter(({ exitCode, done }) => exitCode !== undefined && (exitCode !== 0 || !done));
    const message = `The job ended${code === 0 ? ' early,' : ''} with exit code ${code}`;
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
      const subject = step.hook ?? tests[step.resume - 1] ?? LOADING.hook;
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
    if (!this.#tests || this.#ranks.some((state) => state.count === undefined)) return LOADING;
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

  #compareCounts(): void {
    if (this.#ranks.some((state) => state.count === undefined)) return;
    const [first] = this.#ranks;
    const others = this.#ranks.filter((state) => state.count !== first.count);
    if (others.length === 0) return;
    const message = `Rank 0 declares ${first.count} tests, but rank ${others[0].rank} declares ${others[0].count}`;
    const cure = 'Every rank must declare the same tests: look at the rank inside it(), not around it.';
    this.#fail(LOADING, ranksOf(others), message, `${message}. ${cure}`);
  }

  #settle(): void {
    while (this.#tests && this.#ranks.every((state) => state.results.has(this.#next))) {
      const results = this.#ranks.map((state) => state.results.get(this.#next)!);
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
