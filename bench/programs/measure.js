// The timing method of the tsmpi benchmarks. measure.h and measure.py are its twins.
import { init, wtime } from 'tsmpi';

const ROUNDS = 7;
const ROUND_SECONDS = 0.015;

export const { world } = init();

/** Memory whose pages exist, and hold normal numbers. */
export function filled(type, bytes) {
  return new type(new Uint8Array(new ArrayBuffer(bytes)).fill(0x3f).buffer);
}

export function wanted(row) {
  return row.includes(process.env.BENCH_ROWS ?? '');
}

export function print(row, value, unit = 'ns') {
  if (world.rank === 0) console.log(JSON.stringify({ row, unit, value }));
}

/** The slowest rank's time for `repeats` runs. */
async function timeRound(run, repeats) {
  world.barrier();
  const started = wtime();
  await run(repeats);
  return world.allreduce(wtime() - started, 'max');
}

/**
 * Doubles the repeats until a round is long enough, then prints the best round's time for one of the `operations` that
 * each repeat does. `run(repeats)` may be async. Gives that time, unless the row is not wanted.
 */
export async function measure(row, operations, run) {
  if (!wanted(row)) return;
  let [repeats, best] = [1, 0];
  // The compiler shares the rank's core, and the rounds in which it works are long too. So those must come in a row, and
  // if the rounds that count then prove short, the warm-up goes on.
  while (best < ROUND_SECONDS / 2) {
    for (let longRounds = 0; longRounds < (repeats > 10 ? 2 * ROUNDS : 2); longRounds++) {
      if ((await timeRound(run, repeats)) < ROUND_SECONDS) [repeats, longRounds] = [2 * repeats, -1];
    }
    best = Infinity;
    for (let round = 0; round < ROUNDS; round++) best = Math.min(best, await timeRound(run, repeats));
  }
  const nanoseconds = (best * 1e9) / repeats / operations;
  print(row, nanoseconds);
  return nanoseconds;
}
