// Rank 0 deals out numbers unevenly, each rank keeps its primes, and all of them learn the result.
import assert from 'node:assert/strict';
import { init, partition } from 'tsmpi';

const { world } = init();
const limit = world.bcast(world.rank === 0 ? 30 : 0, 0);

const counts = Array.from({ length: world.size }, (_, rank) => Math.floor((limit + rank) / world.size));
const numbers =
  world.rank === 0
    ? partition(
        Int32Array.from({ length: limit }, (_, i) => i + 1),
        counts,
      )
    : undefined;
const mine = world.scatterv(numbers, 0, { into: new Int32Array(counts[world.rank]) });

const primes = mine.filter((n) => n > 1 && [2, 3, 5].every((factor) => n === factor || n % factor !== 0));
// This one runs while the next does.
const before = world.iexscan(primes.length, 'sum');
// No rank knows how many the others found, so `ragged` exchanges the counts too.
const { data: all } = world.ragged.allgather(primes);
const offset = (await before) ?? 0;

assert.deepEqual([...all], [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]);
assert.deepEqual(all.subarray(offset, offset + primes.length), primes);
if (world.rank === 0) console.log(`the primes up to ${limit} are ${all.join(' ')}`);
