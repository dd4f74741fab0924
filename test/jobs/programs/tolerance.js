// A fault-tolerant job in which ranks are killed. The argument names the scene.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { ANY_SOURCE, init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const { world, features } = init();
const { rank } = world;
assert.equal(features.faultTolerance, true);

const die = () => process.kill(process.pid, 'SIGKILL');
const FAILED = { code: 'MPI_ERR_PROC_FAILED' };
const REVOKED = { code: 'MPI_ERR_REVOKED' };
const one = () => new Int32Array(1);
const rejects = (request, error) => assert.rejects(Promise.resolve(request), error);

/** Rank 1 dies while rank 0 waits for it in every way, and for rank 2, which lives. */
async function meetTheDead(comm) {
  const [fromAny, large] = [one(), new Float64Array(100_000)];
  const persistent = comm.recvInit(one(), 1, { tag: 4 });
  persistent.start();
  const doomed = [
    comm.irecv(one(), 1, { tag: 1 }),
    comm.irecv(fromAny, ANY_SOURCE, { tag: 2 }),
    comm.isend(large, 1),
    persistent,
    comm.isendrecv(large, 1, one(), 1, { tag: 3 }),
    comm.irecv(Int32Array, 1, { tag: 5 }),
    comm.objects.irecv(ANY_SOURCE, { tag: 6 }),
  ];
  const fromLiving = comm.irecv(Int32Array, 2, { tag: 7 });
  comm.send(one(), 1, { tag: 9 });
  await Promise.all(doomed.map((request) => rejects(request, FAILED)));
  persistent.free();

  assert.deepEqual(comm.failedRanks(), [1]);
  for (const source of [1, ANY_SOURCE]) {
    assert.throws(() => comm.recv(one(), source), FAILED);
    assert.throws(() => comm.recv(Int32Array, source), FAILED);
    assert.throws(() => comm.probe(source), FAILED);
    assert.throws(() => comm.irecv(one(), source).wait(), FAILED);
  }
  assert.throws(() => comm.send(large, 1), FAILED);

  assert.deepEqual(comm.acknowledgeFailures(), [1]);
  await rejects(comm.objects.irecv(1, { tag: 8 }), FAILED);
  comm.send(one(), 2);
  assert.deepEqual([...(await fromLiving).data], [7]);
  // The receive that the death ended must not take this.
  assert.deepEqual([...comm.recv(Int32Array, ANY_SOURCE, { tag: 2 }).data, ...fromAny], [2, 0]);
}

async function calls() {
  const comm = world.dup();
  assert.deepEqual([comm.agree(rank !== 1), comm.agree(true), comm.agree(~(1 << rank))], [false, true, ~7]);
  assert.deepEqual([comm.failedRanks(), comm.isRevoked()], [[], false]);
  assert.throws(() => comm.agree('yes'), TypeError);
  comm.agree(true);

  if (rank === 0) await meetTheDead(comm);
  else comm.recv(one(), 0, { tag: rank === 1 ? 9 : 0 });
  if (rank === 1) die();
  if (rank === 2) for (const tag of [7, 2]) comm.send(Int32Array.of(tag), 0, { tag });

  // Rank 2 has heard of the death and not acknowledged it, so both throw.
  while (comm.failedRanks().length === 0) await sleep(1);
  assert.throws(() => comm.agree(true), FAILED);
  assert.throws(() => comm.allreduce(1, 'sum'), FAILED);
  await rejects((async () => world.ibarrier())(), FAILED);
  assert.deepEqual(comm.acknowledgeFailures(), [1]);
  const waiting = rank === 2 ? [comm.irecv(one(), 0), comm.irecv(Int32Array, 0, { tag: 1 })] : [];
  assert.equal(await comm.iagree(rank + 4), 4);

  if (rank === 0) comm.revoke();
  await Promise.all(waiting.map((request) => rejects(request, REVOKED)));
  assert.equal(comm.isRevoked(), true);
  assert.throws(() => comm.recv(Int32Array), REVOKED);
  assert.throws(() => comm.send(one(), 2 - rank), REVOKED);

  const survivors = comm.shrink();
  assert.deepEqual([...survivors.allgather(rank)], [0, 2]);
  console.log('finished');
}

const tasks = {
  async square(x) {
    if (rank === 1) die();
    await sleep(1);
    return x * x;
  },
  together(victim, { comm }) {
    if (rank === victim) die();
    // The last rank waits for a living one, which waits for the victim.
    if (comm.rank > 0) comm.recv(one(), comm.rank - 1);
    if (comm.rank < comm.size - 1) comm.send(one(), comm.rank + 1);
    return comm.allreduce(1, 'sum');
  },
  poison: die,
  pid: () => process.pid,
};

/** Five workers die in turn. */
async function pool() {
  await withPool(world, tasks, async (pool) => {
    const squares = [];
    for await (const square of pool.map('square', [1, 2, 3, 4, 5, 6, 7, 8])) squares.push(square);
    assert.deepEqual(squares, [1, 4, 9, 16, 25, 36, 49, 64]);

    // Its second attempt has lost a worker for good.
    await rejects(pool.submit('together', 2, { ranks: 4 }), { message: /only 3 of the 4 workers that it needs/ });
    assert.equal(await pool.submit('together', 2, { ranks: 3 }), 3);

    await rejects(pool.submit('poison', 13), { code: 'ERR_TASK_CRASHED', attempts: 2, message: /13.*its rank died/ });
    assert.equal(await pool.submit('square', 9), 81);

    const last = [pool.submit('poison', 1), pool.submit('square', 2)];
    await Promise.all(last.map((task) => rejects(task, { code: 'ERR_TASK_CRASHED', message: /no worker is left/ })));
    console.log('finished');
  });
}

/** A worker dies while idle, so rank 0 first puts it in a team. Then an error must still end the job. */
async function failing() {
  await withPool(world, tasks, async (pool) => {
    await Promise.all([1, 2, 3, 4, 5].map((x) => pool.submit('square', x)));
    process.kill(await pool.submit('pid'), 'SIGKILL');
    await sleep(200);
    for (const ranks of [2, 3]) assert.equal(await pool.submit('together', -1, { ranks }), ranks);
    setTimeout(() => assert.fail('the cause'));
    await sleep(600_000);
  });
}

await { calls, pool, failing }[process.argv[2]]();
