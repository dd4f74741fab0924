// `tsmpi test`: runs mocha specs on every rank, and prints one report.
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { invalid } from '../testing/errors.ts';
import { placeRanks } from '../testing/hosts.ts';
import { runOnChanges } from '../testing/runner/changes.ts';
import { junitXml } from '../testing/runner/junit.ts';
import { importMocha } from '../testing/runner/mocha-parts.ts';
import { tally, type Outcome, type Run } from '../testing/runner/outcome.ts';
import { Replay } from '../testing/runner/replay.ts';
import { Report, type Reporter } from '../testing/runner/report.ts';
import { readSettings, type Settings } from '../testing/runner/settings.ts';
import { supervise, type TestPlan } from '../testing/runner/supervise.ts';
import {
  explainRefusals,
  JOB_HELP,
  JOB_OPTIONS,
  JOB_VARIABLES,
  printLabelled,
  readHosts,
  readRanks,
  splitLauncherFlags,
} from './job-options.ts';

/** The command's line in `tsmpi --help`. */
export const summary = 'Run mocha specs on every rank, and print one report';

const HELP = `Usage: tsmpi test [options] [files, folders or globs] [-- launcher flags]

Runs mocha specs, in JavaScript or TypeScript, on every rank, and prints one merged report.
A folder stands for the *.spec.* and *.test.* files under it. Exits with 1 if a test fails or none is found.
If no spec is named, mocha's settings come from the nearest .mocharc and package.json.

Options:
  -n, --ranks <list> The numbers of ranks to run on, such as 1,2,4 (default: 2)
${JOB_HELP}
  -g, --grep <regex> Run only the tests whose full title matches
  -i, --invert       Run only the tests that --grep does not match
  -t, --timeout <ms> The time limit of each test and hook, such as 500 or 10s; 0 for none (default: 30s)
  -b, --bail         Stop at the first failure
  --junit <file>     Also write the report as JUnit XML
  --config <file>    Read mocha's settings from this .mocharc
  -r, --require <m>  Load this module first on every rank, with its root hooks and global fixtures
  -R, --reporter <r> Report through one of mocha's reporters, with options from -O <key=value>
  --forbid-only      Fail if a spec has .only
  -w, --watch        Run again when a file changes; see mocha's --watch-files and --watch-ignore
  --exit             Do not wait for timers and other work that the tests left running
  -h, --help         Show this help

As in mocha:
  --allow-uncaught --async-only --check-leaks --color --delay --dry-run --extension --fail-zero --fgrep --file
  --forbid-pending --full-trace --global --ignore --inline-diffs --node-option --recursive --retries --slow --sort --ui

Environment:
${JOB_VARIABLES}
  NO_COLOR        Print no colour
`;

const text = { type: 'string' } as const;
const list = { type: 'string', multiple: true } as const;
const flag = { type: 'boolean' } as const;

const each = (kind: typeof text | typeof flag, names: string) =>
  Object.fromEntries(names.split(' ').map((name) => [name, kind]));

const MOCHA_OPTIONS = {
  grep: { ...text, short: 'g' },
  fgrep: { ...text, short: 'f' },
  invert: { ...flag, short: 'i' },
  timeout: { ...text, short: 't' },
  bail: { ...flag, short: 'b' },
  require: { ...list, short: 'r' },
  reporter: { ...text, short: 'R' },
  'reporter-option': { ...list, short: 'O' },
  watch: { ...flag, short: 'w' },
  'async-only': { ...flag, short: 'A' },
  color: { ...flag, short: 'c' },
  slow: { ...text, short: 's' },
  sort: { ...flag, short: 'S' },
  ui: { ...text, short: 'u' },
  ...each(text, 'config retries'),
  ...each(list, 'extension file global ignore node-option reporter-options watch-files watch-ignore'),
  ...each(flag, 'allow-uncaught check-leaks delay dry-run exit fail-zero forbid-only forbid-pending full-trace'),
  ...each(flag, 'inline-diffs recursive'),
} as const;

const OPTIONS = { ...JOB_OPTIONS, ...MOCHA_OPTIONS, junit: text } as const;

/** Finds out now, rather than after a long run, whether the file can be written. */
function prepareJunit(path: string): void {
  // `--junit a.spec.js b.spec.js` is an easy slip, and would cost the first spec.
  if (/\.[cm]?[jt]s$/i.test(path)) throw invalid('--junit', path, 'the XML file to write');
  try {
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, '');
  } catch (error) {
    throw invalid('--junit', path, `a file that can be written (${(error as NodeJS.ErrnoException).code})`);
  }
}

async function reporterFor({ reporting, mocha, color }: Settings, sizes: number[]): Promise<Reporter> {
  return reporting ? new Replay(await importMocha(mocha), reporting, sizes) : new Report(color);
}

async function runAll(plan: TestPlan, sizes: number[], report: Reporter): Promise<Run[]> {
  const runs: Run[] = [];
  for (const size of sizes) {
    if (plan.signal?.aborted) break;
    const outcomes: Outcome[] = [];
    runs.push({ size, outcomes });
    report.begin(size);
    const outcome = (merged: Outcome) => {
      outcomes.push(merged);
      report.add(merged);
    };
    await supervise(plan, size, { declared: (tests) => report.declare?.(tests), outcome, output: printLabelled });
    if (plan.bail && tally(outcomes, 'failed') > 0) break;
  }
  return runs;
}

async function start(args: string[]): Promise<number> {
  const [own, launcherFlags] = splitLauncherFlags(args);
  const { values, positionals } = parseArgs({ args: own, options: OPTIONS, allowPositionals: true });
  if (values.help) {
    process.stdout.write(HELP);
    return 0;
  }
  const { ranks = '2', junit } = values;
  const sizes = [...new Set(ranks.split(',').map(readRanks))];
  const hosts = readHosts(values);
  if (Array.isArray(hosts)) placeRanks(hosts, Math.max(...sizes));
  const given = Object.fromEntries(Object.entries(values).filter(([name]) => name in MOCHA_OPTIONS));
  const settings = readSettings(given, positionals);
  for (const sentence of settings.unused) console.error(`tsmpi test: ${sentence}`);
  const env: Record<string, string> = values.check ? { TSMPI_CHECK: '1' } : {};
  const { bail, nodeFlags } = settings;

  const runOnce = async (signal?: AbortSignal) => {
    const plan = { settings: settings.forRanks(), hosts, env, launcherFlags, nodeFlags, bail, signal };
    const report = await reporterFor(settings, sizes);
    if (junit !== undefined) prepareJunit(junit);
    const runs = await runAll(plan, sizes, report);
    const outcomes = runs.flatMap((run) => run.outcomes);
    if (outcomes.length === 0 && !signal?.aborted)
      console.error(`tsmpi test: ${plan.settings.grep ? '--grep leaves no test' : 'the files declare no test'}`);
    await report.end(runs);
    if (junit !== undefined && !signal?.aborted) writeFileSync(junit, junitXml(runs));
    return (outcomes.length === 0 && settings.failZero) || tally(outcomes, 'failed') > 0 ? 1 : 0;
  };
  if (!settings.watch) return runOnce();
  return runOnChanges(settings.watch, (signal) =>
    runOnce(signal).catch((error: NodeJS.ErrnoException) => {
      // The next change may bring the missing spec.
      if (error.code !== 'ERR_TSMPI_NO_PROGRAM') throw error;
      console.error(`tsmpi test: ${error.message}`);
    }),
  );
}

/** Runs the command and returns its exit code. */
export function run(args: string[]): Promise<number> {
  return explainRefusals('test', () => start(args));
}
