// What passes between `tsmpi test` and its ranks. Ranks report on standard output, the one channel that every
// launcher carries from every host, and that still works when MPI is stuck.
import type { MochaOptions } from './mocha-parts.ts';

/** What a rank is told. */
export interface RankSettings {
  /** The path of the project's mocha. */
  mocha: string;
  files: string[];
  /** The modules to load first. */
  require: string[];
  /** Whether to load tsx. */
  typescript: boolean;
  grep: string | undefined;
  invert: boolean;
  timeoutMs: number;
  /** Whether to end without waiting for what the tests left running. */
  exit: boolean;
  /** The options that go to mocha as they are. */
  options: MochaOptions;
  /** The index of the first test to run. An earlier job ran those before it. */
  from: number;
}

/** A declared test. */
export interface TestCase {
  /** The titles of its suites, then its own. */
  path: string[];
  file: string;
}

/** A test or a hook. Tests are numbered in the order in which they run. */
export interface Step {
  /** The hook's suites and title; absent for a test. */
  hook?: TestCase;
  /** The number of the first test that can still run if this step fails. */
  resume: number;
}

/** A step that is neither a test nor a hook, and after whose failure no test runs. */
export const outsideTests = (title: string): Step => ({
  hook: { path: [title], file: '' },
  resume: Number.MAX_SAFE_INTEGER,
});

/** What a rank reports. */
export type RankEvent = Report & {
  /** How many reports the rank made before it. A gap shows that the launcher has lost one. */
  serial?: number;
};

type Report =
  | { type: 'loaded'; tests: TestCase[] }
  /** Sent again when the step changes its time limit, which is 0 for none. */
  | { type: 'begin'; step: Step; timeoutMs: number }
  | { type: 'result'; test: number; skipped: boolean; ms: number }
  /** Without a step, the files failed to load. */
  | { type: 'failure'; step?: Step; message: string; detail: string }
  /** The last hook has run. What the tests left running may still fail. */
  | { type: 'tested' }
  | { type: 'done' }
  | { type: 'exit'; code: number };

const MARK = '\x1etsmpi-test:';

let reports = 0;

/** The line that reports `event`. */
export function encodeEvent(event: RankEvent): string {
  return `${MARK}${JSON.stringify({ ...event, serial: reports++ })}\n`;
}

/** Splits a line into the event at its end, if any, and what the specs printed before it. */
export function decodeLine(line: string): { text: string; event?: RankEvent } {
  const start = line.lastIndexOf(MARK);
  if (start < 0) return { text: line };
  try {
    return { text: line.slice(0, start), event: JSON.parse(line.slice(start + MARK.length)) };
  } catch {
    return { text: line }; // The rank was killed in the middle of the line.
  }
}
