// `tsmpi test`: runs mocha specs on every rank, and prints one report.
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { isTypeScript } from '../testing/command.ts';
import { invalid, refusal } from '../testing/errors.ts';
import { placeRanks } from '../testing/hosts.ts';
import { findMocha, findSpecs, requireSameTsmpi } from '../testing/runner/files.ts';
import { junitXml } from '../testing/runner/junit.ts';
import { tally, type Outcome, type Run } from '../testing/runner/outcome.ts';
import { Report } from '../testing/runner/report.ts';
import { grepPattern } from '../testing/runner/select.ts';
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

const HELP = `Usage: tsmpi test [options] <files, folders or globs> [-- launcher flags]

Runs mocha specs, in JavaScript or TypeScript, on every rank, and prints one merged report.
A folder stands for the *.spec.* and *.test.* files under it. Exits with 1 if a test fails or none is found.

Options:
  -n, --ranks <list> The numbers of ranks to run on, such as 1,2,4 (default: 2)
${JOB_HELP}
  -g, --grep <regex> Run only the tests whose full title matches
  -i, --invert       Run only the tests that --grep does not match
  -t, --timeout <ms> The time limit of each test and hook, such as 500 or 10s; 0 for none (default: 30s)
  -b, --bail         Stop at the first failure
  --junit <file>     Also write the report as JUnit XML
  -h, --help         Show this help

Environment:
${JOB_VARIABLES}
  NO_COLOR        Print no colour
`;

const OPTIONS = {
  ...JOB_OPTIONS,
  grep: { type: 'string', short: 'g' },
  invert: { type: 'boolean', short: 'i' },
  timeout: { type: 'string', short: 't' },
  bail: { type: 'boolean', short: 'b' },
  junit: { type: 'string' },
} as const;

function readTimeout(text: string): number {
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?)(ms|s|m)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (amount === undefined) throw invalid('--timeout', text, 'a time such as 500, 10s or 2m');
  return Math.ceil(Number(amount) * { ms: 1, s: 1000, m: 60_000 }[unit]!);
}

function checkGrep(grep: string | undefined, invert: boolean): void {
  if (grep === undefined && invert) throw refusal('ERR_INVALID_ARG_VALUE', '--invert needs --grep');
  try {
    grepPattern(grep ?? '');
  } catch {
    throw invalid('--grep', grep, 'a regular expression');
  }
}

/** Finds out now, rather than after a long run, whether the file can be written. */
function prepareFile(path: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, '');
  } catch (error) {
    throw invalid('--junit', path, `a file that can be written (${(error as NodeJS.ErrnoException).code})`);
  }
}

async function runAll(plan: TestPlan, sizes: number[], report: Report): Promise<Run[]> {
  const runs: Run[] = [];
  for (const size of sizes) {
    const outcomes: Outcome[] = [];
    runs.push({ size, outcomes });
    report.begin(size);
    const outcome = (merged: Outcome) => {
      outcomes.push(merged);
      report.add(merged);
    };
    await supervise(plan, size, { outcome, output: printLabelled });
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
  const { ranks = '2', timeout = '30s', grep, invert = false, bail = false, junit } = values;
  const sizes = [...new Set(ranks.split(',').map(readRanks))];
  const timeoutMs = readTimeout(timeout);
  checkGrep(grep, invert);
  const hosts = readHosts(values);
  if (Array.isArray(hosts)) placeRanks(hosts, Math.max(...sizes));
  if (positionals.length === 0)
    throw refusal('ERR_INVALID_ARG_VALUE', 'name the specs, as in "tsmpi test -n 1,2 test/"');
  const files = findSpecs(positionals);
  requireSameTsmpi(files[0]);
  // `--junit a.spec.js b.spec.js` is an easy slip, and would cost the first spec.
  if (junit !== undefined && /\.[cm]?[jt]s$/i.test(junit)) throw invalid('--junit', junit, 'the XML file to write');
  const settings = { mocha: findMocha(files[0]), files, typescript: files.some(isTypeScript), grep, invert, timeoutMs };
  if (junit !== undefined) prepareFile(junit);

  const report = new Report();
  const env: Record<string, string> = values.check ? { TSMPI_CHECK: '1' } : {};
  const runs = await runAll({ settings, hosts, env, launcherFlags, bail }, sizes, report);
  const outcomes = runs.flatMap((run) => run.outcomes);
  if (outcomes.length === 0)
    console.error(`tsmpi test: ${grep ? '--grep leaves no test' : 'the files declare no test'}`);
  report.end(runs);
  if (junit !== undefined) writeFileSync(junit, junitXml(runs));
  return outcomes.length === 0 || tally(outcomes, 'failed') > 0 ? 1 : 0;
}

/** Runs the command and returns its exit code. */
export function run(args: string[]): Promise<number> {
  return explainRefusals('test', () => start(args));
}
