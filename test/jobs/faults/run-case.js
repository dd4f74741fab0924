// Starts the fault programs, a few at a time, and reads what they noted.
import { existsSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { launch } from 'tsmpi/testing';

const AT_ONCE = 3;
const PROMISED_MS = 5000;
const LIMIT_MS = 120_000;

export const programUrl = (name) => new URL(`programs/${name}`, import.meta.url);

/** The values that ranks printed with `note(name, value)`. */
export function noted(text, name) {
  return [...text.matchAll(new RegExp(`@${name} (\\d+)`, 'g'))].map(([, value]) => Number(value));
}

async function run(program, words, ranks) {
  const args = words.filter((word) => !word.includes('='));
  const env = Object.fromEntries(words.filter((word) => word.includes('=')).map((word) => word.split('=')));
  const job = await launch(programUrl(program), { ranks, args, env, timeoutMs: LIMIT_MS });
  const [stdout, stderr] = ['stdout', 'stderr'].map((stream) => job.ranks.map((rank) => rank[stream]).join(''));
  return { ...job, stdout, stderr, endedAt: Date.now(), log: `${stderr.slice(-3000)}${job.launcherOutput}` };
}

/**
 * Gives a function like `it`, whose test gets the job that ran `command`: a program, its arguments, and any
 * NAME=value. Each test also starts the jobs of the next few, as most of a job's time is spent waiting for the launcher.
 */
export function jobsOfThisSuite() {
  const starts = [];
  const started = [];
  after(() => Promise.allSettled(started));
  return (title, command, check, ranks = 2) => {
    const [program, ...args] = command.split(' ');
    const index = starts.push(() => run(program, args, ranks)) - 1;
    it(title, async () => {
      starts.slice(index, index + AT_ONCE).forEach((start, i) => (started[index + i] ??= start()));
      check(await started[index]);
    }).timeout(LIMIT_MS + 30_000);
  };
}

export function expectSuccess(job) {
  expect(job.code, job.log).to.equal(0);
}

/** The job ended with `status`, in the time promised. */
export function expectFailure(job, status) {
  expect(job.timedOut, job.log).to.equal(false);
  expect(job.code, job.log).to.not.equal(0);
  if (status !== undefined) expect(job.code, job.log).to.equal(status);
  for (const time of noted(job.stdout, 'fault').slice(-1)) expect(job.endedAt - time).to.be.below(PROMISED_MS);
}

/** `error` was printed once, by the last rank, after that rank's name and with its stack. */
export function expectCause(job, error = 'Error: the cause') {
  const rank = job.ranks.length - 1;
  const { stderr } = job.ranks[rank];
  expect(stderr).to.match(new RegExp(`tsmpi: rank ${rank} of ${job.ranks.length} on \\S+ failed`));
  expect(stderr).to.match(new RegExp(`^${error}.*\\n\\s+at `, 'm'));
  expect(job.stderr.split(`\n${error}`), job.log).to.have.length(2);
}

/** A zombie is dead, although it keeps its number until somebody collects it. */
export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
