// A parameter sweep that survives being killed: the Lyapunov exponent of the logistic map, for many growth rates.
//
//   tsmpi run -n 4 examples/sweep.ts [journal] [steps per point]
//
// Name a journal, kill the job halfway and start it again: it does only the rest, and prints the same result.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const { world } = init();
const [journal, steps = '20000'] = process.argv.slice(2);
const points = Array.from({ length: 200 }, (_, i) => ({ growth: 2.5 + (1.5 * i) / 200, steps: Number(steps) }));

function lyapunov({ growth, steps }: { growth: number; steps: number }): number {
  let sum = 0;
  for (let step = 0, x = 0.3; step < steps; step++) {
    x = growth * x * (1 - x);
    sum += Math.log(Math.abs(growth * (1 - 2 * x)));
  }
  return sum / steps;
}

await withPool(world, { lyapunov }, async (pool) => {
  const exponents: number[] = [];
  for await (const exponent of pool.map('lyapunov', points, { journal, progress: journal !== undefined })) {
    exponents.push(exponent);
  }

  // Below a growth rate of 3 the exponent is known exactly, and chaos sets in near 3.57.
  points.forEach(({ growth }, i) => assert(growth > 2.9 || Math.abs(exponents[i] - Math.log(growth - 2)) < 1e-3));
  const onset = points[exponents.findIndex((exponent) => exponent > 0.01)].growth;
  assert(Math.abs(onset - 3.57) < 0.01);

  const checksum = createHash('sha256').update(Float64Array.from(exponents)).digest('hex').slice(0, 16);
  console.log(`sweep: ${exponents.length} points, chaos from growth ${onset.toFixed(4)}, checksum ${checksum}`);
});
