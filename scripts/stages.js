// Runs the stages of the test suite and of CI, and adds up their results.
import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { root, tsmpi } from './set-up.js';
import { testEnvironment } from './test-env.js';

/**
 * @typedef {object} Stage
 * @property {string} title
 * @property {string[]} command
 * @property {Record<string, string>} [env]
 * @property {boolean} [hasTests] Whether it must report how many tests it ran.
 */

const STAGE_LIMIT_MS = 30 * 60_000;

/** The files under `folder` whose names match `pattern`. */
export function filesIn(folder, pattern) {
  if (!existsSync(join(root, folder))) return [];
  const names = readdirSync(join(root, folder), { recursive: true }).filter((name) => pattern.test(name));
  return names.sort().map((name) => join(folder, name));
}

/** Plain mocha on the specs under `folder`, two or three files at a time. Those that match `slow` start first. */
export function mochaStage(title, folder, { env = {}, jobs = 2, options = [], slow = /$^/ } = {}) {
  // A spec under programs/ is what a test gives to `tsmpi test`.
  const specs = filesIn(folder, /\.spec\.js$/).filter((file) => !file.includes('/programs/'));
  specs.sort((a, b) => slow.test(b) - slow.test(a));
  const mocha = ['node_modules/mocha/bin/mocha.js', '--timeout', '60000', '--parallel', '--jobs', String(jobs)];
  return { title, command: [process.execPath, ...mocha, ...options, ...specs], env, hasTests: true };
}

/** The specs that run on every rank. `sizes` is a list such as '1,3'. */
export function ranksStage(title, sizes, env, options = []) {
  return { title, command: [...tsmpi, 'test', '-n', sizes, ...options, 'test/ranks'], env, hasTests: true };
}

/** The tests that run under each library. `env` chooses it. */
export function libraryStages(name, env) {
  return [
    ranksStage(`ranks (${name})`, '2,3', env),
    // A job spends much of its time waiting for the launcher.
    mochaStage(`jobs (${name})`, 'test/jobs', { env, jobs: 3, slow: /examples|faults/ }),
  ];
}

/** The stages of `npm test`. */
export function testStages(builds) {
  return [
    mochaStage('unit', 'test/unit', { options: ['--node-option', 'import=tsx'] }),
    ...builds.flatMap(({ name }) => libraryStages(name, { TSMPI_MPI: name })),
  ];
}

/** The counts in the closing lines of a report by mocha or `tsmpi test`. */
export function readCounts(output) {
  const text = stripVTControlCharacters(output);
  const summary = [...text.matchAll(/^ *(\d+) passed, (\d+) failed(?:, (\d+) skipped)?/gm)].at(-1);
  const mocha = [...text.matchAll(/^ {2}(\d+) passing.*(?:\n {2}(\d+) pending)?(?:\n {2}(\d+) failing)?/gm)].at(-1);
  const counts = mocha && !(summary?.index > mocha.index) ? [mocha[1], mocha[3], mocha[2]] : (summary?.slice(1) ?? []);
  const [passed = 0, failed = 0, skipped = 0] = counts.map((count) => Number(count ?? 0));
  return { passed, failed, skipped };
}

function runStage({ command: [program, ...args], env }, common, write) {
  return new Promise((resolve) => {
    const options = { cwd: root, env: { ...common, ...env }, stdio: ['ignore', 'pipe', 'inherit'] };
    const child = spawn(program, args, options);
    const limit = setTimeout(() => child.kill(), STAGE_LIMIT_MS);
    let output = '';
    child.stdout.setEncoding('utf8').on('data', (text) => {
      output += text;
      write(text);
    });
    child.on('error', (error) => write(`Cannot run ${program}: ${error.message}\n`));
    child.on('close', (status) => {
      clearTimeout(limit);
      resolve({ ok: status === 0, output });
    });
  });
}

/** Runs every stage, also after a failure, and prints the totals last. Resolves to the exit code. */
export async function runStages(stages, write = (text) => process.stdout.write(text)) {
  const total = { passed: 0, failed: 0, skipped: 0 };
  const rows = [];
  const common = testEnvironment();
  for (const stage of stages) {
    write(`\n== ${stage.title}\n`);
    const started = performance.now();
    const { ok, output } = await runStage(stage, common, write);
    const counts = readCounts(stage.hasTests ? output : '');
    // A crash, a linter's complaint, or a run of no tests is one failure.
    if (!ok || (stage.hasTests && counts.passed === 0)) counts.failed ||= 1;
    for (const key of Object.keys(total)) total[key] += counts[key];
    const seconds = ((performance.now() - started) / 1000).toFixed(0);
    rows.push(`${counts.failed ? 'FAILED' : 'ok    '} ${seconds.padStart(4)} s  ${stage.title}\n`);
  }
  write(`\n${rows.join('')}\n${total.passed} passed, ${total.failed} failed, ${total.skipped} skipped\n`);
  return total.failed === 0 ? 0 : 1;
}
