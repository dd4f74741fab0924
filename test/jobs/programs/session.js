// MPI through a session, in a process that has not called init(). The argument says how it goes on.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isMainThread, Worker } from 'node:worker_threads';
import { init, readNpy, writeNpy } from 'tsmpi';
import { withPool } from 'tsmpi/pool';
import { Session } from 'tsmpi/session';
import { Mutex } from 'tsmpi/sync';

async function alone() {
  const session = Session.open();
  const all = session.group('mpi://WORLD');
  const { rank, size } = all;
  // Before any communicator of all ranks.
  const upper = all.excl([0]);
  assert.equal(session.communicator(upper)?.allreduce(1, 'sum'), rank === 0 ? undefined : size - 1);
  upper.free();

  const comm = session.communicator('mpi://WORLD');
  const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
  comm.send(Int32Array.of(rank), next, { mode: 'buffered' });
  assert.equal((await comm.irecv(Int32Array, previous)).data[0], previous);
  const ring = comm.cartesian({ dims: [size, 1], periodic: [true, true] });
  assert.deepEqual([...ring.neighborAlltoall(Int32Array.of(rank, rank, 2, 3))], [previous, next, 3, 2]);
  ring.free();

  const folder = comm.objects.bcast(rank === 0 ? mkdtempSync(join(tmpdir(), 'tsmpi-')) : undefined, 0);
  writeNpy(comm, join(folder, 'ranks.npy'), Int32Array.of(rank), { shape: [size] });
  assert.deepEqual([...readNpy(comm, join(folder, 'ranks.npy')).data], [rank]);
  const squared = await withPool(comm, { square: (x) => x * x }, (pool) => pool.submit('square', 7));
  assert.equal(squared, rank === 0 ? 49 : undefined);
  if (rank === 0) rmSync(folder, { recursive: true });
  session.close();

  // Each rank exits with the mutex, and with the session open.
  Mutex.create(Session.open().communicator('mpi://WORLD')).lock();
}

async function thenInit() {
  const session = Session.open({ threads: 'multiple' });
  const comm = session.communicator('mpi://WORLD');
  assert.deepEqual(
    await once(new Worker(new URL(import.meta.url), { argv: ['inWorker', process.argv[3]] }), 'exit'),
    [0],
  );
  const universe = init();
  const { world, self, threads } = universe;
  assert.equal(init(), universe);
  assert.deepEqual([world.rank, world.size, self.size, threads], [comm.rank, comm.size, 1, 'multiple']);
  assert.equal(world.name, 'MPI_COMM_WORLD');
  session.close();
  assert.equal(world.allreduce(1, 'sum'), world.size);
}

function inWorker() {
  assert.equal(isMainThread, false);
  const session = Session.open();
  const comm = session.communicator('mpi://WORLD', { tag: 'worker' });
  assert.equal(comm.allreduce(1, 'sum'), comm.size);
  if (process.argv[3] === 'true') assert.equal(init().world.size, comm.size);
  else assert.throws(init, /only opened a session/);
  session.close();
}

function failing() {
  const session = Session.open();
  const comm = session.communicator('mpi://WORLD');
  try {
    if (comm.rank < comm.size - 1) comm.barrier();
    throw new Error('the cause');
  } finally {
    session.close();
  }
}

function exiting() {
  const { rank, size } = Session.open().group('mpi://WORLD');
  if (rank === size - 1) process.exit(5);
  setInterval(() => {}, 1000);
}

function lacking() {
  assert.throws(Session.open, { code: 'MPI_ERR_UNSUPPORTED_OPERATION', message: /MPI.* does not support sessions/ });
  const { world, features } = init();
  assert.deepEqual([features.sessions, world.allreduce(1, 'sum')], [false, 2]);
}

await { alone, thenInit, inWorker, failing, exiting, lacking }[process.argv[2]]();
