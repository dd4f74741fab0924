// Numbers the tests that the spec files declared, and keeps those that this job is to run.
import type { Suite, Test } from 'mocha';
import type { RankSettings } from './protocol.ts';

interface SuiteInternals {
  hasOnly(): boolean;
  filterOnly(): void;
  _onlyTests: Test[];
  _onlySuites: Suite[];
}

/** The tests that pass `.only` and `--grep`, in the order in which mocha runs them. */
export interface Selection {
  tests: Test[];
  /** For each suite, the number of the first test after it. */
  ends: Map<Suite, number>;
}

/** Selects tests, and takes out of `root` all but the selected ones from `settings.from` on. */
export function selectTests(root: Suite, { grep, invert, from }: RankSettings): Selection {
  const internals = (suite: Suite) => suite as unknown as SuiteInternals;
  if (internals(root).hasOnly()) internals(root).filterOnly();
  const pattern = grep === undefined ? undefined : grepPattern(grep);
  const matches = (test: Test) => !pattern || test.fullTitle().search(pattern) >= 0 !== invert;

  const selection: Selection = { tests: [], ends: new Map() };
  const visit = (suite: Suite) => {
    // Mocha would apply `.only` again, and bring back tests that have already run.
    internals(suite)._onlyTests = [];
    internals(suite)._onlySuites = [];
    suite.tests = suite.tests.filter((test) => matches(test) && selection.tests.push(test) > from);
    suite.suites.forEach(visit);
    selection.ends.set(suite, selection.tests.length);
  };
  visit(root);
  return selection;
}

/** Reads `--grep` as mocha does: a regular expression, bare or as `/source/flags`. */
export function grepPattern(text: string): RegExp {
  const literal = /^\/(.*)\/([a-z]*)$/.exec(text);
  return literal ? new RegExp(literal[1], literal[2]) : new RegExp(text);
}
