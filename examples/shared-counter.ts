// Ranks share out work through a counter on rank 0. Each takes the next number when it is free, with no manager.
import assert from 'node:assert/strict';
import { init } from 'tsmpi';
import { Counter } from 'tsmpi/sync';

const { world } = init();
const CHUNKS = 20;
const CHUNK = 5000;

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n >= 2;
}

using counter = Counter.create(world);

const taken = new Int32Array(CHUNKS);
let primes = 0;
for (let chunk = counter.next(); chunk < CHUNKS; chunk = counter.next()) {
  taken[chunk]++;
  for (let n = chunk * CHUNK; n < (chunk + 1) * CHUNK; n++) if (isPrime(n)) primes++;
}

assert.deepEqual(world.allreduce(taken, 'sum'), new Int32Array(CHUNKS).fill(1));
const total = world.allreduce(primes, 'sum');
assert.equal(total, 9592);
if (world.rank === 0) console.log(`${total} primes below ${CHUNKS * CHUNK}, each of ${CHUNKS} chunks taken once`);
