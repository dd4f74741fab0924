// Calls the public API with hostile arguments, and fails on a crash or a write outside a buffer. Random calls can
// deadlock, so a batch that blocks is reported and not counted, and another takes its place.
//   npm run fuzz -- [--calls 10000] [--seed 1] [--verbose]     TSMPI_MPI chooses the build.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { launch } from 'tsmpi/testing';

// Each batch is a process with a seed of its own, so a failure is quick to repeat.
const BATCH = 5000;
const BLOCKED_LIMIT = 20;
const BATCH_LIMIT_MS = 300_000;

function readOptions() {
  const text = (fallback) => ({ type: 'string', default: fallback });
  try {
    const { values } = parseArgs({ options: { calls: text('10000'), seed: text('1'), verbose: { type: 'boolean' } } });
    const bad = ['calls', 'seed'].find((name) => !/^[1-9]\d{0,8}$/.test(values[name]));
    if (bad) throw new Error(`--${bad} must be a whole number from 1 to 999999999, but got "${values[bad]}"`);
    return { calls: Number(values.calls), seed: Number(values.seed), verbose: values.verbose };
  } catch (error) {
    console.error(`fuzz: ${error.message}`);
    return process.exit(2);
  }
}

async function runBatch(seed, calls, ...rest) {
  const folder = mkdtempSync(join(tmpdir(), 'tsmpi-fuzz-'));
  try {
    return await launch(new URL('batch.js', import.meta.url), {
      ranks: 1,
      args: [String(seed), String(calls), folder, ...rest],
      env: { NODE_OPTIONS: `--import=${import.meta.resolve('tsx')}` },
      timeoutMs: BATCH_LIMIT_MS,
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function explain(job, seed, calls) {
  const ending = ({ ranks, launcherOutput }, lines) =>
    `${ranks[0].stderr.split('\n').slice(-lines).join('\n')}${launcherOutput}`;
  console.error(`fuzz: seed ${seed} ${job.timedOut ? 'hung' : `ended with status ${job.code}`}:\n${ending(job, 100)}`);
  console.error(`Repeat it with --seed ${seed} --calls ${calls}. Running it again, to show its last calls:`);
  console.error(ending(await runBatch(seed, calls, 'trace'), 120));
}

const options = readOptions();
const tally = new Map();
const uncoded = {};
let made = 0;
let blockedInARow = 0;
for (let seed = options.seed; made < options.calls; seed++) {
  const calls = Math.min(BATCH, options.calls - made);
  const job = await runBatch(seed, calls);
  const blocked = /^blocked after .*/m.exec(job.ranks[0].stdout);
  blockedInARow = blocked ? blockedInARow + 1 : 0;
  if (blocked) console.log(`seed ${seed}: ${blocked[0]}`);
  if (blocked && blockedInARow < BLOCKED_LIMIT) continue;
  if (job.code !== 0) {
    await explain(job, seed, calls);
    process.exit(1);
  }
  const batch = JSON.parse(job.ranks[0].stdout.split('\n').findLast((line) => line.startsWith('{')));
  made += batch.made;
  Object.assign(uncoded, batch.uncoded);
  for (const [title, [, returned]] of Object.entries(batch.calls)) tally.set(title, (tally.get(title) ?? 0) + returned);
  if (options.verbose) console.log(`seed ${seed}: ${batch.made} calls`);
}

const refused = [...tally.keys()].filter((title) => tally.get(title) === 0);
const returned = [...tally.values()].reduce((sum, count) => sum + count);
if (options.verbose) {
  console.log(`Never got past their checks: ${refused.join(', ')}`);
  for (const [title, error] of Object.entries(uncoded)) console.log(`An error without a code, from ${title}: ${error}`);
}
console.log(
  `${made} calls and no crash: ${returned} returned and the rest threw. ` +
    `${tally.size - refused.length} of ${tally.size} functions returned at least once.`,
);
