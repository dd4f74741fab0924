// Writes outcomes as JUnit XML, with one <testsuite> for each number of ranks.
import { relative } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { explain, nameFailure, nameSize, tally, type Outcome, type Run } from './outcome.ts';

// XML 1.0 cannot hold these at all, not even as character references.
const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escape(text: string, special: RegExp): string {
  return stripVTControlCharacters(text)
    .replace(FORBIDDEN, '\ufffd')
    .replace(special, (character) => `&#${character.charCodeAt(0)};`);
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escape(String(value), /[&<>"\t\n\r]/g)}"`)
    .join('');
}

/** Schemas allow three decimals at most. */
const seconds = (ms: number) => Math.max(Math.round(ms), 0) / 1000;

function totals(outcomes: Outcome[]) {
  const time = seconds(outcomes.reduce((sum, outcome) => sum + outcome.ms, 0));
  return { tests: outcomes.length, failures: tally(outcomes, 'failed'), skipped: tally(outcomes, 'skipped'), time };
}

function testCase(outcome: Outcome, size: number): string {
  const { path, file, ms, status, faults, note } = outcome;
  // CI servers tell tests apart by these two names alone, so one of them holds the number of ranks.
  const names = { classname: [`On ${nameSize(size)}:`, ...path.slice(0, -1)].join(' '), name: path.at(-1)! };
  const open = `    <testcase${attributes({ ...names, ...(file && { file: relative('.', file) }), time: seconds(ms) })}`;
  if (status === 'passed') return `${open}/>`;
  if (status === 'skipped') return `${open}><skipped${attributes(note ? { message: note } : {})}/></testcase>`;
  const message = attributes({ message: `${nameFailure(outcome)}: ${faults[0].message}` });
  return `${open}><failure${message}>${escape(explain(outcome), /[&<>\r]/g)}</failure></testcase>`;
}

/** The XML document for `runs`. */
export function junitXml(runs: readonly Run[]): string {
  // The schema of Jenkins' xUnit plugin has no `skipped` at the top, and needs `errors` on each suite.
  const { tests, failures, time } = totals(runs.flatMap((run) => run.outcomes));
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: 'tsmpi test', tests, failures, time, errors: 0 })}>`,
    ...runs.flatMap(({ size, outcomes }) => [
      `  <testsuite${attributes({ name: nameSize(size), ...totals(outcomes), errors: 0 })}>`,
      ...outcomes.map((outcome) => testCase(outcome, size)),
      '  </testsuite>',
    ]),
    '</testsuites>\n',
  ].join('\n');
}
