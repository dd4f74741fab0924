// The cost of a task that does nothing, and of many of them. With the argument "memory": each rank's memory over a
// million such tasks.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { withPool } from 'tsmpi/pool';
import { output } from '../settings.js';
import { measure, print, wanted, world } from './measure.js';
import { noop } from './pool-tasks.js';

/** Enough that starting the pool does not count. */
const TASKS = 5000;

async function sweep(pool, count) {
  function* inputs() {
    for (let i = 0; i < count; i++) yield i;
  }
  let expected = 0;
  for await (const result of pool.map('noop', inputs())) assert.equal(result, expected++);
  assert.equal(expected, count);
}

const run = (count) => withPool(world, { noop }, (pool) => sweep(pool, count));

/** The rounds share one pool, whose child takes as long to start as thousands of tasks. */
async function measureIsolated(row) {
  if (!wanted(row)) return;
  await withPool(world, new URL('pool-tasks.js', import.meta.url), async (pool) => {
    let best = Infinity;
    for (let round = 0; round < 8; round++) {
      const started = performance.now();
      await sweep(pool, TASKS);
      best = Math.min(best, performance.now() - started);
    }
    print(row, (best * 1e6) / TASKS);
  });
}

/** In a process of its own, whose memory no other measure has grown. */
function atScale(...args) {
  const program = fileURLToPath(new URL('pool-scale.js', import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [program, ...args.map(String)], { encoding: 'utf8' }));
}

function measureResume(count) {
  const [time, memory] = ['time', 'memory'].map(
    (what) => `pool: ${what} to resume ${count.toLocaleString('en')} tasks`,
  );
  if (!wanted(time) && !wanted(memory)) return;
  mkdirSync(output, { recursive: true });
  const resume = () => atScale('map', count, join(output, `pool-${count}.journal`));
  // The first run in a checkout writes the journal.
  let figures = resume();
  if (figures.ran > 0) figures = resume();
  assert.equal(figures.ran, 0);
  print(time, figures.ns);
  print(memory, figures.MiB, 'MiB');
}

function measureQueue(row, way) {
  if (wanted(row)) print(row, atScale(way, 1_000_000).MiB, 'MiB');
}

if (process.argv[2] === 'memory') {
  const mebibytes = () => Math.round(process.memoryUsage.rss() / 2 ** 20);
  const samples = [];
  const sampler = setInterval(() => samples.push(mebibytes()), 500);
  await run(1_000_000);
  clearInterval(sampler);
  console.log(`rank ${world.rank}, resident MiB every half second: ${[...samples, mebibytes()].join(' ')}`);
} else {
  await measure('pool: no-op task', TASKS, (repeats) => run(repeats * TASKS));
  await measureIsolated('pool: isolated no-op task');
  if (world.rank === 0) {
    [100_000, 1_000_000].forEach(measureResume);
    measureQueue('pool: memory of 1,000,000 submits', 'submit');
    measureQueue('pool: memory of their inputs and promises', 'promises');
  }
  await world.ibarrier();
}
