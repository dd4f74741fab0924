// One-sided calls at the edge of what the standard allows.
import { expect } from 'chai';
import { PROC_NULL, Window } from 'tsmpi';
import { contents, expectError, next, rank, size, withWindow, world } from './ring.js';

describe('corners of one-sided communication', () => {
  it('a window of bytes takes atomic operations on any type that "into" has', () => {
    withWindow(Window.allocate(world, Uint8Array, 16), (win) => {
      const [ticket, old] = [new Int32Array(1), new BigInt64Array(1)];
      win.withLockAll(() => {
        win.fetchAndOp(1000, 'sum', 0, { offset: 4, into: ticket });
        win.compareAndSwap(0n, -5n, next, { offset: 8, into: old });
        expect(() => win.fetchAndOp(1, 'sum', 0, { offset: 13, into: ticket })).to.throw(RangeError, 'reaches');
        expect(() => win.compareAndSwap(0, 1, 0, { into: new Float32Array(1) })).to.throw(TypeError, 'only integers');
      });
      const tickets = world.allgather(ticket).sort();
      const { buffer } = Uint8Array.from(contents(win));
      expect([...tickets]).to.eql(Array.from({ length: size }, (_, turn) => 1000 * turn));
      expect([new Int32Array(buffer)[1], new BigInt64Array(buffer)[1], old[0]]).to.eql([
        rank === 0 ? 1000 * size : 0,
        -5n,
        0n,
      ]);
    });
  });

  it('PROC_NULL can be locked, flushed and reached, as at the edge of a grid', () => {
    withWindow(Window.allocate(world, Int32Array, 1), (win) => {
      const into = Int32Array.of(7);
      const results = win.withLock(PROC_NULL, () => {
        win.withLock(PROC_NULL, () => win.put(into, PROC_NULL));
        win.withLock(next, () => win.fetchAndOp(3, 'sum', next) + win.fetchAndOp(0, 'noOp', next));
        win.flush(PROC_NULL);
        win.flushAll();
        win.sync();
        expectError(() => win.put(into, next), 'ERR_MPI_EPOCH', 'no epoch gives access');
        return [
          win.rget(into, PROC_NULL).wait()[0],
          win.fetchAndOp(1, 'sum', PROC_NULL),
          win.compareAndSwap(0, 1, PROC_NULL),
        ];
      });
      world.barrier();
      expect([results, contents(win)]).to.eql([[7, 0, 0], [3]]);
      expectError(() => win.unlock(PROC_NULL), 'ERR_MPI_EPOCH', 'PROC_NULL is not locked');
    });
  });

  it("'noOp' ignores its data, and an access of nothing may lie anywhere", () => {
    withWindow(Window.create(world, new Int32Array(4).fill(rank)), (win) => {
      const into = new Int32Array(2);
      win.withFence(() => {
        win.getAccumulate(new Int32Array(0), 'noOp', next, { into });
        win.put(new Int32Array(0), next, { offset: 99 });
      });
      expect([...into]).to.eql([next, next]);
    });
  });

  it('an empty array can be attached', () => {
    withWindow(Window.createDynamic(world, Int32Array), (win) => {
      const empty = new Int32Array(0);
      const at = world.allgather(win.attach(empty)).subarray(4 * next, 4 * next + 4);
      win.withLockAll(() => {
        win.put(new Int32Array(0), next, { at });
        expect(() => win.put(new Int32Array(1), next, { at })).to.throw(RangeError, 'has 0');
      });
      win.detach(empty);
    });
  });

  it('the shared part of PROC_NULL is the first that is not empty', () => {
    withWindow(Window.allocateShared(world, Int32Array, rank === size - 1 ? 2 : 0), (win) => {
      expect(win.shared(PROC_NULL))
        .to.have.length(2)
        .and.equal(win.shared(size - 1));
    });
  });
});
