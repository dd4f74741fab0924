import { expect } from 'chai';
import { Window } from 'tsmpi';
import { expectError, next, previous, rank, size, withWindow, world } from './ring.js';

describe("a window's memory", () => {
  it('is shared between the ranks of a host, with no copy', () => {
    const win = Window.allocateShared(world, Float64Array, rank + 1, { info: { alloc_shared_noncontig: true } });
    const theirs = win.shared(next);
    win.withFence(() => theirs.fill(rank + 0.5));
    expect([...win.local]).to.deep.equal(Array(rank + 1).fill(previous + 0.5));
    expect(win.shared(rank)).to.equal(win.local);
    expect([win.flavor, win.model]).to.deep.equal(['shared', 'unified']);
    win.free();
    expect(theirs.length).to.equal(0);
  });

  it('is detached by free, in every array over it', () => {
    const win = Window.allocate(world, Int32Array, 8);
    const { local } = win;
    const arrays = [local, local.subarray(2), new Uint8Array(local.buffer)];
    win.free();
    win.free();
    expect([...arrays.map((array) => array.length), local.buffer.byteLength]).to.deep.equal([0, 0, 0, 0]);
    expectError(() => win.fence(), 'ERR_MPI_FREED', 'the window has been freed');
    expectError(() => world.send(local, next), 'ERR_MPI_DETACHED_BUFFER', 'detached');
  });

  it("stays the program's own after a window from create is freed", () => {
    const array = new Uint8Array(new SharedArrayBuffer(3)).subarray(1);
    withWindow(Window.create(world, array), (win) => {
      expect(win.local).to.equal(array);
      win.withFence(() => win.put(Uint8Array.of(rank + 1), next, { offset: 1 }));
    });
    expect([...new Uint8Array(array.buffer)]).to.deep.equal([0, 0, previous + 1]);
  });

  it('is detached at once by dispose, which closes open epochs and keeps in step with free', () => {
    const win = Window.allocate(world, Int32Array, 1);
    if (rank === 0) {
      win.lockAll();
      win.rget(new Int32Array(1), next);
      win[Symbol.dispose]();
    } else win.free();
    expect(win.local.length).to.equal(0);
    expect(world.allreduce(1, 'sum')).to.equal(size);
  });

  it('cannot be freed under a pending request, or used by a persistent one afterwards', () => {
    const win = Window.allocate(world, Int32Array, 2);
    const persistent = world.recvInit(win.local.subarray(1), rank);
    const pending = world.irecv(win.local.subarray(0, 1), rank, { tag: 3 });
    expectError(() => win.free(), 'ERR_MPI_WINDOW_IN_USE', 'irecv of 1 × int32');
    world.send(Int32Array.of(5), rank, { tag: 3 });
    pending.wait();
    expect(win.local[0]).to.equal(5);
    win.free();
    expect(() => persistent.start()).to.throw(/freed|detached/);
    persistent.free();
  });

  it('cannot be freed while another window uses it', () => {
    const win = Window.allocate(world, Int32Array, 2);
    withWindow(Window.create(world, win.local), () => {
      expectError(() => win.free(), 'ERR_MPI_WINDOW_IN_USE', 'another window');
    });
    withWindow(Window.allocate(world, Int32Array, 2), (other) => {
      other.withLock(next, () => {
        other.get(win.local, next);
        expectError(() => win.free(), 'ERR_MPI_WINDOW_IN_USE', 'another window');
      });
    });
    win.free();
  });

  it('is not reached by a call whose options free the window', () => {
    const win = Window.allocate(world, Int32Array, 1);
    win.lockAll();
    const options = {
      get scope() {
        win.unlockAll();
        win.free();
        return undefined;
      },
    };
    expectError(() => win.rput(Int32Array.of(1), next, options), 'ERR_MPI_FREED', 'freed');
  });
});

describe('making a window', () => {
  it('takes stated lengths in place of an exchange', () => {
    const lengths = Array.from({ length: size }, (_, i) => i + 1);
    withWindow(Window.allocate(world, Int8Array, rank + 1, { lengths }), (win) => {
      expect(win.lengthOf(next)).to.equal(next + 1);
    });
    expectError(() => Window.allocate(world, Int8Array, 2, { lengths: 3 }), 'ERR_OUT_OF_RANGE', 'but it has 2');
  });

  it('fails on every rank if they give different kinds of array', () => {
    const type = rank === 0 ? Int8Array : Float64Array;
    for (const make of [() => Window.allocate(world, type, 1), () => Window.create(world, new type(1))]) {
      if (size === 1) make().free();
      else expectError(make, 'ERR_INVALID_ARG_VALUE', 'int8 on one and float64 on another');
    }
  });

  it('refuses bad arguments', () => {
    expectError(() => Window.allocate(world, Array, 1), 'ERR_INVALID_ARG_TYPE', '"type"');
    expectError(() => Window.allocate(world, Int8Array, 2 ** 50), 'ERR_OUT_OF_RANGE', '"length"');
    expectError(() => Window.create({}, new Int8Array(1)), 'ERR_INVALID_ARG_TYPE', '"comm"');
    expectError(() => new Window(), 'ERR_ILLEGAL_CONSTRUCTOR', 'Window.allocate()');
  });

  it('gives one that has a name and hints, and outlives its communicator', () => {
    const comm = world.dup();
    withWindow(Window.allocate(comm, Int32Array, 1), (win) => {
      comm.free();
      win.name = 'tällý';
      expect(win.name).to.equal('tällý');
      win.setInfo({ accumulate_ordering: 'none' });
      expect(win.getInfo()).to.be.an('object');
      win.withFence(() => win.accumulate(Int32Array.of(2), 'sum', 0));
      expect(win.local[0]).to.equal(rank === 0 ? 2 * size : 0);
    });
  });
});

describe('a dynamic window', () => {
  const passBack = (ticket) => world.sendrecv(ticket, previous, new BigInt64Array(4), next).data;

  it('reaches attached arrays by ticket, until they are detached', () => {
    withWindow(Window.createDynamic(world, Int32Array), (win) => {
      const [kept, dropped] = [new Int32Array(3), new Int32Array(1)];
      const [at, stale] = [kept, dropped].map((array) => passBack(win.attach(array)));
      win.withFence(() => win.put(Int32Array.of(rank + 1), next, { at: stale }));
      win.detach(dropped);
      const later = new Int32Array(1);
      const fresh = passBack(win.attach(later));
      win.withLock(next, () => {
        expectError(() => win.put(Int32Array.of(9), next, { at: stale }), 'ERR_MPI_TICKET', 'has detached');
        win.put(Int32Array.of(4, 5), next, { at, offset: 1 });
        expect(win.fetchAndOp(6, 'replace', next, { at: fresh })).to.equal(0);
      });
      win.detach(kept, later);
      expect([...dropped, ...kept, ...later]).to.deep.equal([previous + 1, 0, 4, 5, 6]);
    });
  });

  it('refuses a ticket that is altered, misdirected or from another window', () => {
    const [win, other] = [0, 1].map(() => Window.createDynamic(world, Int32Array));
    const array = new Int32Array(2);
    const [at, foreign] = [win, other].map((each) => passBack(each.attach(array)));
    const one = Int32Array.of(1);
    win.withLockAll(() => {
      win.get(new Int32Array(2), next, { at });
      for (const altered of [foreign, ...[0, 1, 2, 3].map((i) => at.with(i, at[i] ^ 4n))]) {
        expectError(() => win.put(one, next, { at: altered }), 'ERR_MPI_TICKET', 'not a ticket');
      }
      if (size > 1) expectError(() => win.put(one, rank, { at }), 'ERR_MPI_TICKET', 'not a ticket');
      expectError(() => win.put(one, next, { at, offset: 2 }), 'ERR_OUT_OF_RANGE', `that array of rank ${next} has 2`);
      expectError(() => win.put(one, next), 'ERR_INVALID_ARG_TYPE', '"at"');
      expectError(() => win.detach(array), 'ERR_MPI_EPOCH', 'still open');
    });
    expectError(() => win.attach(array.subarray(1)), 'ERR_MPI_OVERLAP', 'already attached');
    expectError(() => win.detach(one), 'ERR_OUT_OF_RANGE', 'not attached');
    win.free();
    other.free();
    expect([...array]).to.deep.equal([0, 0]);
  });
});
