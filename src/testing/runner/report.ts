// Prints the merged report of `tsmpi test`.
import { explain, nameFailure, nameSize, tally, type Outcome, type Run } from './outcome.ts';
import type { TestCase } from './protocol.ts';

const COLORS = { passed: 32, failed: 31, skipped: 36 };
const SYMBOLS = { passed: '✔', failed: '✖', skipped: '-' };
const SLOW_MS = 500;

/** Whether to print colour to `stream`, by the conventions of NO_COLOR and FORCE_COLOR. */
export function usesColor(stream: { isTTY?: boolean }, env: NodeJS.ProcessEnv): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR !== undefined) return env.FORCE_COLOR !== '0' && env.FORCE_COLOR !== 'false';
  return Boolean(stream.isTTY) && env.TERM !== 'dumb';
}

/** Shows a run as it goes. */
export interface Reporter {
  /** The outcomes that follow are those on `size` ranks. */
  begin(size: number): void;
  /** The tests that are to come. */
  declare?(tests: readonly TestCase[]): void;
  add(outcome: Outcome): void;
  end(runs: readonly Run[]): void | Promise<void>;
}

/** Prints each outcome as it comes, under its suites, and the failures in full at the end. */
export class Report implements Reporter {
  readonly #color: boolean;
  #suites: string[] = [];
  #failures = 0;

  constructor(color = usesColor(process.stdout, process.env)) {
    this.#color = color;
  }

  /** Heads the outcomes on `size` ranks. */
  begin(size: number): void {
    this.#suites = [];
    console.log(`\nOn ${nameSize(size)}`);
  }

  /** Prints one line for an outcome. */
  add(outcome: Outcome): void {
    const { path, status, ms, note } = outcome;
    const suites = path.slice(0, -1);
    const firstNew = suites.findIndex((title, depth) => title !== this.#suites[depth]);
    for (let depth = firstNew; depth >= 0 && depth < suites.length; depth++) {
      console.log(indent(suites[depth], depth + 1));
    }
    this.#suites = suites;
    const remark =
      status === 'failed'
        ? `${nameFailure(outcome)}, see ${++this.#failures}`
        : (note ?? (status === 'skipped' ? 'skipped' : ms >= SLOW_MS ? `${ms} ms` : ''));
    const line = `${this.#paint(status, SYMBOLS[status])} ${path.at(-1)}${remark && ` (${remark})`}`;
    console.log(indent(line, path.length));
  }

  /** Prints the failures, then the totals as the last line. */
  end(runs: readonly Run[]): void {
    let number = 0;
    for (const { size, outcomes } of runs) {
      for (const outcome of outcomes.filter(({ status }) => status === 'failed')) {
        const heading = `${++number}) ${outcome.path.join(' ')}: ${nameFailure(outcome)} (job of ${nameSize(size)})`;
        console.log(`\n${this.#paint('failed', heading)}\n${indent(explain(outcome), 2)}`);
      }
    }
    const all = runs.flatMap((run) => run.outcomes);
    const totals = `${tally(all, 'passed')} passed, ${number} failed, ${tally(all, 'skipped')} skipped`;
    console.log(`\n${this.#paint(number > 0 ? 'failed' : 'passed', totals)}`);
  }

  #paint(status: Outcome['status'], text: string): string {
    return this.#color ? `\x1b[${COLORS[status]}m${text}\x1b[39m` : text;
  }
}

function indent(text: string, depth: number): string {
  return text.replace(/^(?=.)/gm, '  '.repeat(depth));
}
