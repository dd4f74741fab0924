// Outlives a rank that is killed: the others shrink the communicator, share out the last checkpoint, and finish with
// the result of an unbroken run. It needs Open MPI 5: tsmpi run --fault-tolerant -n 4 recover.ts [a shared folder]
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { blockOf, type Communicator, init, MpiError, readNpy, writeNpy } from 'tsmpi';

const { world, self, features } = init();
if (!features.faultTolerance || world.size === 1) {
  if (world.rank === 0) console.log('skipped: this needs a fault-tolerant job of several ranks');
  process.exit(0);
}

const [CELLS, STEPS, SAVE_EVERY, KILL_AT] = [1001, 30, 10, 25];
const made = world.rank === 0 ? mkdtempSync(join(process.argv[2] ?? tmpdir(), 'recover-')) : undefined;
const folder = world.objects.bcast(made, 0);
const checkpointAt = (step: number) => join(folder, `step-${step}.npy`);

function initial(comm: Communicator): Int32Array {
  const { start, shape } = blockOf(comm, [CELLS]);
  return Int32Array.from({ length: shape[0] }, (_, i) => start[0] + i);
}

const totalOf = (comm: Communicator, cells: Int32Array) =>
  comm.allreduce(
    cells.reduce((a, b) => a + b, 0),
    'sum',
  );

// Every cell depends on all the others. Integers give the same result on any number of ranks.
function advance(comm: Communicator, cells: Int32Array): void {
  const total = totalOf(comm, cells);
  cells.forEach((cell, i) => (cells[i] = (cell * cell + total) % 10_007));
}

let saved = 0;

function run(comm: Communicator): number {
  // A collective can succeed on some ranks and throw on others, so only a checkpoint that all finished counts.
  saved = comm.allreduce(saved, 'min');
  const cells = saved === 0 ? initial(comm) : readNpy(comm, checkpointAt(saved), { into: Int32Array }).data;
  for (let step = saved + 1; step <= STEPS; step++) {
    if (step === KILL_AT && world.rank === world.size - 1) process.kill(process.pid, 'SIGKILL');
    advance(comm, cells);
    if (step % SAVE_EVERY !== 0) continue;
    writeNpy(comm, checkpointAt(step), cells, { shape: [CELLS] });
    saved = step;
  }
  return totalOf(comm, cells);
}

let comm = world;
let result: number | undefined;
for (;;) {
  try {
    result = run(comm);
  } catch (error) {
    if (!(error instanceof MpiError && /^MPI_ERR_(PROC_FAILED|REVOKED)$/.test(error.code))) throw error;
    result = undefined;
    comm.revoke(); // Ranks that wait for this one, and not for the dead one, throw too.
  }
  const survivors = comm.shrink();
  if (comm !== world) comm.free();
  comm = survivors;
  if (comm.agree(result !== undefined)) break;
}

const unbroken = initial(self);
for (let step = 1; step <= STEPS; step++) advance(self, unbroken);
assert.equal(result, totalOf(self, unbroken));
assert.equal(comm.size, world.size - 1);
if (comm.rank === 0) {
  rmSync(folder, { recursive: true });
  console.log(`${comm.size} of ${world.size} ranks finished with ${result}: the same as an unbroken run`);
}
comm.free();
