// node cases.js <case> <addon> [folder]. It does not import tsmpi/interop, which an addon's user need not.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Datatype, File, init, view, Window } from 'tsmpi';
import { Session } from 'tsmpi/session';

const [name, path, folder] = process.argv.slice(2);
const load = () => createRequire(import.meta.url)(path);
const sumOfRanks = ({ size }) => (size * (size - 1)) / 2;

const CASES = {
  async header() {
    const addon = load();
    assert.throws(() => addon.reduceRanks({}, 'sum'), { code: 'ERR_MPI_NOT_INITIALIZED' });
    const { world } = init();
    const { rank, size } = world;
    const comm = world.dup();
    assert.equal(addon.reduceRanks(comm, 'sum'), sumOfRanks(world));
    assert.throws(() => addon.reduceRanks(Datatype.int8, 'sum'), /tsmpi_get_comm: "object" must be a Communicator/);
    assert.throws(() => addon.reduceRanks(comm, comm), /tsmpi_get_op: "object" must be/);
    assert.throws(() => addon.pairOf(), /tsmpi_get_datatype: "object" must be a Datatype/);

    const all = world.group();
    const rest = all.excl([0]);
    const made = addon.create(comm, rest);
    assert.equal(made?.allreduce(rank, 'sum'), rank === 0 ? undefined : sumOfRanks(world));

    const [pair, append] = [addon.pairOf(Datatype.int32), addon.appending()];
    const digits = () => view(Int32Array.of(rank + 1, 10), pair);
    const inOrder = Number('123456789'.slice(0, size));
    assert.equal(append.commutative, false);
    assert.equal(world.allreduce(digits(), append).array[0], inOrder);
    assert.equal((await world.iallreduce(digits(), append)).array[0], inOrder);
    for (const each of [append, pair, made, rest, all, comm]) each?.free();
    assert.throws(() => world.allreduce(1, append), { code: 'ERR_MPI_FREED' });
    assert.throws(() => addon.reduceRanks(comm, 'sum'), { code: 'ERR_MPI_FREED' });

    const [window, file] = [Window.allocate(world, Uint8Array, 1), File.open(world, join(folder, 'seven'), 'w')];
    file.resize(7);
    assert.equal(addon.measure(window, file), 1000 * size + 7);
    window.free();
    file.close();

    const { controlVariables, pcontrol, performanceVariables } = await import('tsmpi/interop');
    pcontrol(2);
    const variables = controlVariables();
    for (const variable of [...variables.values(), ...performanceVariables().values()]) variable.read();
    const limit = variables.get('MPIR_CVAR_BCAST_SHORT_MSG_SIZE') ?? variables.get('mpi_add_procs_cutoff');
    assert.equal(limit.read(), 4321);
    assert.match(limit.description, /\w+ \w+/);
    for (const wrong of ['many', 0.5, 2 ** 40, [1, 2]]) assert.throws(() => limit.write(wrong), /cannot hold/);
    const tuned = variables.get('coll_tuned_bcast_algorithm_segmentsize');
    if (tuned) assert.throws(() => limit.write(1), /does not let it be set/);
    const settable = tuned ?? limit;
    assert.equal(settable.writable, true);
    settable.write(0);
    assert.equal(settable.read(), 0);
    settable.write(1);
    assert.equal(settable.read(), 1);
  },

  // For check mode. Native code and JavaScript are the two ends of a message, and share a collective.
  mixed() {
    const { world } = init();
    const addon = load();
    if (world.rank === 1) world.send(Int32Array.of(41), 0);
    if (world.rank === 0) assert.equal(addon.receiveInt(world), 41);
    if (world.rank === 1) world.send(Float64Array.of(0.5), 0);
    if (world.rank === 0) assert.equal(world.recv(Float64Array, 1).data[0], 0.5);
    const total =
      world.rank === 0 ? addon.reduceRanks(world, 'sum') : world.allreduce(Int32Array.of(world.rank), 'sum')[0];
    assert.equal(total, sumOfRanks(world));
    world.barrier();
  },

  // For check mode. Native code orders the ranks, and then completes accesses that JavaScript makes.
  windows() {
    const { world } = init();
    const addon = load();
    const theirs = world.dup();
    const [fenced, locked] = [0, 1].map(() => Window.create(world, Int32Array.of(7, 0, 0)));
    addon.reduceRanks(theirs, 'sum');
    world.barrier();
    for (let turn = 0; turn < world.size; turn++) {
      locked.lockAll();
      if (turn === world.rank) locked.put(Int32Array.of(turn), 0, { offset: 1 });
      locked.unlockAll();
      addon.reduceRanks(theirs, 'sum');
    }
    world.barrier();

    function rounds(window, complete) {
      const [got, data] = [new Int32Array(1), new Int32Array(1)];
      for (const round of [1, 2]) {
        got[0] = data[0] = round;
        window.get(got, 0);
        window.put(data, (world.rank + 1) % world.size, { offset: 2 });
        complete(window);
        assert.equal(got[0], 7);
      }
    }
    fenced.fence();
    rounds(fenced, addon.fence);
    fenced.fence();
    locked.lockAll();
    rounds(locked, addon.flush);
    locked.unlockAll();
    for (const each of [fenced, locked, theirs]) each.free();
  },

  // For check mode, which must still find a mistake beside a communicator that is left to native code.
  apart() {
    const { world } = init();
    load().reduceRanks(world.dup(), 'sum');
    world.bcast(new Int32Array(1), world.rank);
  },

  async guest() {
    const addon = load();
    addon.start();
    const universe = init();
    const { world } = universe;
    assert.equal((await import('tsmpi/interop')).loadedLibrary().startedElsewhere, true);
    assert.equal(await world.iallreduce(world.rank, 'sum'), sumOfRanks(world));
    const { local } = Window.allocate(world, Int32Array, 1);
    universe.finalize();
    assert.equal(local.length, 0);
    assert.throws(() => world.barrier(), { code: 'ERR_MPI_FINALIZED' });
    assert.equal(addon.finish(), sumOfRanks(world));
  },

  'guest to the end'() {
    const addon = load();
    addon.start();
    addon.finishAtExit();
    init().world.barrier();
  },

  async 'guest whose host ends first'() {
    const addon = load();
    addon.start();
    const universe = init();
    const comm = universe.world.dup();
    addon.finish();
    assert.throws(() => comm.barrier(), { code: 'ERR_MPI_FINALIZED' });
    comm.free();
    assert.equal(universe.finalized, true);
    await new Promise((resolve) => setTimeout(resolve, 100));
  },

  'host that native code finalizes'() {
    init().world.barrier();
    load().finish();
  },

  'session of a guest'() {
    const addon = load();
    addon.start();
    addon.finishAtExit();
    const comm = Session.open().communicator('mpi://WORLD');
    assert.equal(addon.reduceRanks(comm, 'sum'), sumOfRanks(comm));
    assert.equal(init().world.allreduce(comm.rank, 'sum'), sumOfRanks(comm));
  },

  'session whose host ends first'() {
    const addon = load();
    addon.start();
    const session = Session.open();
    session.communicator('mpi://WORLD').barrier();
    session.close();
    addon.finish();
  },

  'session before its host'() {
    const addon = load();
    const comm = Session.open().communicator('mpi://WORLD');
    assert.equal(addon.reduceRanks(comm, 'sum'), sumOfRanks(comm));
    addon.start();
    addon.finishAtExit();
    assert.equal(init().world.allreduce(comm.rank, 'sum'), sumOfRanks(comm));
  },

  'failing guest'() {
    const addon = load();
    addon.start();
    const universe = init();
    universe.finalize();
    if (universe.world.rank === 1) throw new Error('a mistake of rank 1');
    addon.finish();
  },

  'other MPI'() {
    const { world } = init();
    load().reduceRanks(world, 'sum');
  },

  'other MPI started'() {
    const addon = load();
    addon.start();
    addon.finishAtExit();
    init();
  },
};

await CASES[name]();
console.log('done');
