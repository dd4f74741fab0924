// Plays the merged outcomes to one of mocha's reporters, as one run with a suite for each number of ranks.
import type Mocha from 'mocha';
import { refusal } from '../errors.ts';
import type { MochaOptions } from './mocha-parts.ts';
import { explain, nameSize, type Outcome } from './outcome.ts';
import type { TestCase } from './protocol.ts';
import type { Reporter } from './report.ts';

/** Reporters print a stack as the message, and then its frames. */
function errorOf(outcome: Outcome): Error {
  const stack = explain(outcome);
  return Object.assign(new Error(stack.split(/\n +at /)[0]), { stack });
}

/** Stands where mocha's runner would. */
export class Replay implements Reporter {
  readonly #mocha: typeof Mocha;
  readonly #instance: Mocha;
  readonly #sizes: readonly number[];
  readonly #suites = new Map<string, Mocha.Suite>();
  /** The suites that have begun and not ended, outermost first. */
  readonly #open: Mocha.Suite[] = [];
  #size = 0;
  #runner: Mocha.Runner | undefined;
  #finish: (() => Promise<unknown>) | undefined;

  constructor(mocha: typeof Mocha, options: MochaOptions, sizes: readonly number[]) {
    this.#mocha = mocha;
    this.#sizes = sizes;
    try {
      this.#instance = new mocha(options);
    } catch (error) {
      const [cause] = (error as Error).message.split('\n');
      throw refusal('ERR_INVALID_ARG_VALUE', `cannot load the reporter ${JSON.stringify(options.reporter)}: ${cause}`);
    }
  }

  begin(size: number): void {
    this.#size = size;
  }

  /** Starts the reporter. Some want the number of tests and all suites beforehand. */
  declare(tests: readonly TestCase[]): void {
    if (this.#runner) return;
    for (const size of this.#sizes) for (const test of tests) this.#suitesOf(test, size);
    const total = tests.length * this.#sizes.length;
    let endRun: (failures: number) => void;
    const played = new Promise((resolve) => (endRun = resolve));
    class Runner extends this.#mocha.Runner {
      override total = total;
      runAsync = () => played;
    }
    const reported = new Promise((resolve) => {
      this.#runner = Object.assign(this.#instance, { _runnerClass: Runner }).run(resolve);
    });
    this.#finish = () => {
      endRun(this.#runner!.failures);
      return reported;
    };
    this.#emit('start');
    this.#enter([this.#instance.suite]);
  }

  add(outcome: Outcome): void {
    this.declare([]);
    const { path, file, status, ms } = outcome;
    const suites = this.#suitesOf(outcome, this.#size);
    this.#enter(suites);
    const test = new this.#mocha.Test(path.at(-1)!, status === 'skipped' ? undefined : () => {});
    suites.at(-1)!.addTest(test);
    Object.assign(test, { file, body: '', state: status === 'skipped' ? 'pending' : status });
    if (status === 'skipped') this.#emit('pending', test);
    else {
      this.#emit('test', test);
      test.duration = ms;
      if (status === 'passed') this.#emit('pass', test);
      else {
        this.#runner!.failures++;
        this.#emit('fail', test, errorOf(outcome));
      }
    }
    this.#emit('test end', test);
  }

  async end(): Promise<void> {
    this.declare([]);
    this.#enter([]);
    this.#emit('end');
    await this.#finish!();
  }

  #emit(event: string, ...args: unknown[]): void {
    this.#runner!.emit(event, ...args);
  }

  /** The suites around a test, from the root inward. */
  #suitesOf({ path, file }: TestCase, size: number): Mocha.Suite[] {
    const titles = [`On ${nameSize(size)}`, ...path.slice(0, -1)];
    const suites = [this.#instance.suite];
    titles.forEach((title, depth) => {
      const place = depth > 0 ? file : '';
      const key = JSON.stringify([place, titles.slice(0, depth + 1)]);
      if (!this.#suites.has(key)) {
        this.#suites.set(key, Object.assign(this.#mocha.Suite.create(suites[depth], title), { file: place }));
      }
      suites.push(this.#suites.get(key)!);
    });
    return suites;
  }

  #enter(suites: readonly Mocha.Suite[]): void {
    const open = this.#open;
    while (open.length > 0 && open.at(-1) !== suites[open.length - 1]) this.#emit('suite end', open.pop());
    for (const suite of suites.slice(open.length)) {
      open.push(suite);
      this.#emit('suite', suite);
    }
  }
}
