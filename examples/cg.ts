// The CG kernel of the NAS Parallel Benchmarks: inverse iteration, with conjugate gradients, finds an eigenvalue of a
// random sparse matrix. Each rank holds some rows. Run `cg.ts A` for the larger class.
import assert from 'node:assert/strict';
import { blockOf, init, partition, wtime } from 'tsmpi';

const CLASSES = new Map([
  ['S', { n: 1400, nonzeros: 7, shift: 10, published: 8.5971775078648 }],
  ['A', { n: 14000, nonzeros: 11, shift: 20, published: 17.130235054029 }],
]);
const [ITERATIONS, CG_STEPS, CONDITION] = [15, 25, 0.1];
const name = (process.argv[2] ?? 'S').toUpperCase();
const { n, nonzeros, shift, published } = CLASSES.get(name) ?? assert.fail(`the class must be S or A, not ${name}`);

const { world } = init();
const block = blockOf(world, [n]);
const [first, rows] = [block.start[0], block.shape[0]];

// The benchmark's generator: x ← 5^13 x mod 2^46.
let seed = 314159265n;
function random(): number {
  seed = BigInt.asUintN(46, seed * 5n ** 13n);
  return Number(seed) / 2 ** 46;
}

function sparseVector(): Map<number, number> {
  const vector = new Map<number, number>();
  while (vector.size < nonzeros) {
    const value = random();
    const index = Math.floor(random() * 2 ** Math.ceil(Math.log2(n)));
    if (index < n && !vector.has(index)) vector.set(index, value);
  }
  return vector;
}

/** This rank's rows, compressed, of a weighted sum of outer products with a shifted diagonal. */
function makeMatrix() {
  const sums = Array.from({ length: rows }, (_, row) => new Map([[first + row, CONDITION - shift]]));
  random(); // The reference program discards its first number.
  for (let i = 0; i < n; i++) {
    const vector = sparseVector().set(i, 0.5);
    const weight = CONDITION ** (i / n);
    for (const [row, left] of vector) {
      if (row < first || row >= first + rows) continue;
      const sum = sums[row - first];
      for (const [column, right] of vector) sum.set(column, (sum.get(column) ?? 0) + weight * left * right);
    }
  }
  let end = 0;
  return {
    ends: Int32Array.from(sums, (sum) => (end += sum.size)),
    columns: Int32Array.from(sums.flatMap((sum) => [...sum.keys()])),
    values: Float64Array.from(sums.flatMap((sum) => [...sum.values()])),
  };
}

const { ends, columns, values } = makeMatrix();
const wholeVector = partition(new Float64Array(n), world.allgather(Int32Array.of(rows)));

function multiply(vector: Float64Array, product: Float64Array): void {
  const whole = world.allgatherv(vector, { into: wholeVector });
  for (let row = 0, k = 0; row < rows; row++) {
    let sum = 0;
    for (const end = ends[row]; k < end; k++) sum += values[k] * whole[columns[k]];
    product[row] = sum;
  }
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < rows; i++) sum += a[i] * b[i];
  return world.allreduce(sum, 'sum');
}

/** Nearly solves A z = x. */
function conjugateGradients(x: Float64Array): Float64Array {
  const [z, q, r, p] = [new Float64Array(rows), new Float64Array(rows), x.slice(), x.slice()];
  let rho = dot(r, r);
  for (let step = 0; step < CG_STEPS; step++) {
    multiply(p, q);
    const alpha = rho / dot(p, q);
    for (let i = 0; i < rows; i++) {
      z[i] += alpha * p[i];
      r[i] -= alpha * q[i];
    }
    const previous = rho;
    rho = dot(r, r);
    for (let i = 0; i < rows; i++) p[i] = r[i] + (rho / previous) * p[i];
  }
  return z;
}

const started = wtime();
let x = new Float64Array(rows).fill(1);
let zeta = NaN;
for (let iteration = 0; iteration < ITERATIONS; iteration++) {
  const z = conjugateGradients(x);
  zeta = shift + 1 / dot(x, z);
  const norm = Math.sqrt(dot(z, z));
  x = z.map((value) => value / norm);
}

assert(Math.abs(zeta - published) <= 1e-10, `zeta is ${zeta}, but should be ${published}`);
if (world.rank === 0) {
  const seconds = (wtime() - started).toFixed(2);
  console.log(`CG class ${name} on ${world.size} ranks verified in ${seconds} s: zeta = ${zeta.toFixed(13)}`);
}
