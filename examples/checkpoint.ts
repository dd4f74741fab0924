// Saves a computation on all ranks, and finishes it on another number of them. Two jobs would normally do this; here a
// smaller communicator plays the second. Across hosts, name a folder that they share: checkpoint.ts /scratch/me
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { blockOf, init, readNpy, writeNpy } from 'tsmpi';

const { world } = init();
const shape = [1001, 2]; // the position and the velocity of each of some springs
const made = world.rank === 0 ? mkdtempSync(join(process.argv[2] ?? tmpdir(), 'checkpoint-')) : undefined;
const path = join(world.objects.bcast(made, 0), 'springs.npy');

function atRest(first: number, count: number): Float64Array {
  return Float64Array.from({ length: 2 * count }, (_, i) => (i % 2 === 0 ? first + i / 2 : 0));
}

function advance(springs: Float64Array, steps: number): Float64Array {
  for (let step = 0; step < steps; step++) {
    for (let i = 0; i < springs.length; i += 2) {
      springs[i + 1] -= 0.01 * springs[i];
      springs[i] += 0.01 * springs[i + 1];
    }
  }
  return springs;
}

const mine = blockOf(world, shape);
writeNpy(world, path, advance(atRest(mine.start[0], mine.shape[0]), 60), { shape }); // numpy.load reads it too

const ranks = Math.max(world.size - 1, 1);
using fewer = world.split(world.rank < ranks ? 0 : undefined);
if (fewer) {
  const { data, block } = readNpy(fewer, path, { into: Float64Array });
  assert.deepEqual(advance(data, 40), advance(atRest(block.start[0], block.shape[0]), 100));
}

world.barrier();
if (made) {
  rmSync(made, { recursive: true });
  console.log(`checkpoint written by ${world.size} ranks and restarted on ${ranks}: the same as an unbroken run`);
}
