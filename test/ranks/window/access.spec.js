import { expect } from 'chai';
import { Datatype, PROC_NULL, record, view, waitAll, Window, withScope } from 'tsmpi';
import { contents, expectError, next, previous, rank, size, withWindow, world } from './ring.js';

const MAKERS = {
  allocate: (type, length) => Window.allocate(world, type, length),
  allocateShared: (type, length) => Window.allocateShared(world, type, length),
  create: (type, length) => Window.create(world, new type(length)),
};
const sumTo = (n) => (n * (n + 1)) / 2;

describe('window accesses', () => {
  for (const [name, make] of Object.entries(MAKERS)) {
    it(`puts and gets at offsets, where ranks have different lengths, in a window from ${name}`, () => {
      withWindow(make(Int16Array, 3 + 2 * rank), (win) => {
        expect(win.lengthOf(next)).to.equal(3 + 2 * next);
        win.withFence(() => win.put(Int16Array.of(rank + 1, -7), next, { offset: 1 + 2 * next }));
        expect([...win.local]).to.deep.equal([...Array(1 + 2 * rank).fill(0), previous + 1, -7]);
        const into = new Int16Array(3);
        win.withFence(() => win.get(into, next, { offset: 2 * next }));
        expect([...into]).to.deep.equal([0, rank + 1, -7]);
      });
    });

    it(`lets exactly one rank win a 64-bit compare-and-swap, in a window from ${name}`, () => {
      withWindow(make(BigInt64Array, 2), (win) => {
        const mine = 2n ** 40n + BigInt(rank);
        const old = win.withLock(0, () => win.compareAndSwap(0n, mine, 0, { offset: 1 }), { shared: true });
        const olds = [...world.allgather(BigInt64Array.of(old))];
        const winner = 2n ** 40n + BigInt(olds.indexOf(0n));
        expect(olds.filter((value) => value !== winner)).to.deep.equal([0n]);
        if (rank === 0) expect(contents(win)).to.deep.equal([0n, winner]);
      });
    });
  }

  it('moves a megabyte', () => {
    const length = 2 ** 17;
    withWindow(Window.allocate(world, Float64Array, length), (win) => {
      const data = Float64Array.from({ length }, (_, i) => i + rank / 8);
      win.withFence(() => win.put(data, next));
      expect(win.local.every((value, i) => value === i + previous / 8)).to.equal(true);
    });
  });

  it('accumulates with each operation', () => {
    const values = Array.from({ length: size }, (_, i) => i + 2);
    const folds = {
      sum: (a, b) => a + b,
      prod: (a, b) => a * b,
      min: Math.min,
      max: Math.max,
      band: (a, b) => a & b,
      bor: (a, b) => a | b,
      bxor: (a, b) => a ^ b,
      land: () => 1,
      lor: () => 1,
      lxor: (a) => (a ? 0 : 1),
    };
    withWindow(Window.allocate(world, Int32Array, 10), (win) => {
      win.local.fill(3);
      win.withFence(() => {
        Object.keys(folds).forEach((op, offset) => win.accumulate(Int32Array.of(rank + 2), op, 0, { offset }));
      });
      const expected = Object.values(folds).map((fold) => values.reduce((a, b) => fold(a, b), 3));
      if (rank === 0) expect([...win.local]).to.deep.equal(expected);
    });
  });

  it('takes an unsigned minimum, or refuses it where the library would get it wrong', () => {
    withWindow(Window.allocate(world, Uint32Array, 1), (win) => {
      const lower = () => win.accumulate(Uint32Array.of(7), 'min', rank);
      win.withLock(rank, () => win.put(Uint32Array.of(0xffffffff), rank));
      try {
        win.withLock(rank, lower);
      } catch (error) {
        return expect(error).to.include({ code: 'MPI_ERR_UNSUPPORTED_OPERATION' }).and.to.match(/MPICH/);
      }
      expect(win.withLock(rank, () => win.fetchAndOp(0, 'sum', rank))).to.equal(7);
    });
  });

  it('gives the old values from getAccumulate, and only reads with noOp', () => {
    withWindow(Window.allocate(world, Float64Array, 2), (win) => {
      win.local.set([rank, 0.5]);
      const old = win.withFence(() => win.getAccumulate(Float64Array.of(10, 20), 'replace', next));
      expect([...old]).to.deep.equal([next, 0.5]);
      const into = new Float64Array(2);
      expect(win.withFence(() => win.getAccumulate(Float64Array.of(1, 1), 'noOp', next, { into }))).to.equal(into);
      expect([...into, ...win.local]).to.deep.equal([10, 20, 10, 20]);
    });
  });

  it('hands out each number once with fetchAndOp', () => {
    withWindow(Window.allocate(world, Uint32Array, rank === 0 ? 1 : 0), (win) => {
      const mine = win.withLockAll(() => Uint32Array.from({ length: 3 }, () => win.fetchAndOp(1, 'sum', 0)));
      expect([...world.allgather(mine).sort()]).to.deep.equal([...Array(3 * size).keys()]);
    });
  });

  it('leaves the old value of an atomic in "into", between fences', () => {
    withWindow(Window.allocate(world, Int32Array, 2), (win) => {
      win.local.set([rank + 5, 8]);
      const [fetched, compared] = [new Int32Array(1), new Int32Array(1)];
      win.withFence(() => {
        win.fetchAndOp(100, 'sum', next, { into: fetched });
        win.compareAndSwap(8, -1, next, { offset: 1, into: compared });
      });
      expect([...fetched, ...compared, ...win.local]).to.deep.equal([next + 5, 8, rank + 105, -1]);
    });
  });

  it('has request-based forms, to be waited on, scoped or awaited', async () => {
    const win = Window.allocate(world, Int32Array, 3);
    await win.withLockAll(async () => {
      withScope((scope) => {
        win.rput(Int32Array.of(rank + 1), next, { scope });
        win.raccumulate(Int32Array.of(rank + 1), 'sum', 0, { offset: 1, scope });
      });
      const [old] = waitAll([win.rgetAccumulate(Int32Array.of(4), 'sum', next, { offset: 2 })]);
      expect([...old]).to.deep.equal([0]);
      win.flushAll();
      world.barrier();
      expect([...(await win.rget(new Int32Array(3), 0))]).to.deep.equal([size, sumTo(size), 4]);
    });
    win.free();
  });

  it('takes a datatype at the origin and another in the target', () => {
    const [everyThird, everyOther] = [3, 2].map((stride) => Datatype.vector(2, 1, stride, Datatype.float32));
    withWindow(Window.allocate(world, Float32Array, 8), (win) => {
      win.withFence(() => {
        win.put(view(Float32Array.of(1, 2, 3, 4), everyThird), next);
        win.put(Float32Array.of(5, 6, 7, 8), next, { offset: 2, datatype: everyOther });
      });
      expect([...win.local]).to.deep.equal([1, 4, 5, 0, 6, 7, 0, 8]);
    });
    everyThird.free();
    everyOther.free();
  });

  it('copies between interleaved columns of its own memory', () => {
    const column = Datatype.vector(2, 1, 2, Datatype.int32);
    withWindow(Window.allocate(world, Int32Array, 4), (win) => {
      win.local.set([1, 0, 2, 0]);
      win.withFence(() => win.put(view(win.local, column), rank, { offset: 1, datatype: column }));
      expect([...win.local]).to.deep.equal([1, 1, 2, 2]);
    });
    column.free();
  });

  it('keeps records in a window of bytes', () => {
    const Particle = record({ mass: 'float64', id: 'int32' });
    withWindow(Window.allocate(world, Uint8Array, 32), (win) => {
      const [sent, back] = [Particle.from([{ mass: 1.5, id: rank }]), Particle.array(1)];
      win.withFence(() => win.put(sent, next, { offset: 16 }));
      win.withFence(() => win.get(back, rank, { offset: 16 }));
      expect(back.get(0)).to.deep.equal({ mass: 1.5, id: previous });
    });
    Particle.free();
  });

  it('does nothing for PROC_NULL or an empty array', () => {
    withWindow(Window.allocate(world, Int8Array, 1), (win) => {
      const into = Int8Array.of(9);
      win.withLockAll(() => {
        win.put(Int8Array.of(1, 2, 3), PROC_NULL);
        win.get(into, PROC_NULL);
        win.rget(into, PROC_NULL).wait();
        win.put(new Int8Array(0), next, { offset: 1 });
        win.rput(new Int8Array(0), next).wait();
      });
      world.barrier();
      expect([...into, ...contents(win)]).to.deep.equal([9, 0]);
    });
  });

  describe('refusals', () => {
    let win;
    before(() => {
      win = Window.allocate(world, Int32Array, 2 + rank);
      win.lockAll();
    });
    after(() => {
      win.unlockAll();
      world.barrier();
      expect(contents(win)).to.deep.equal(Array(2 + rank).fill(0));
      win.free();
    });
    const one = Int32Array.of(1);

    it("refuses every kind of access beyond the target's length", () => {
      const options = { offset: 2 + next };
      for (const access of [
        () => win.put(one, next, options),
        () => win.get(one, next, options),
        () => win.accumulate(one, 'sum', next, options),
        () => win.getAccumulate(one, 'sum', next, options),
        () => win.fetchAndOp(1, 'sum', next, options),
        () => win.compareAndSwap(0, 1, next, options),
        () => win.rput(one, next, options),
        () => win.rget(one, next, options),
        () => win.raccumulate(one, 'sum', next, options),
        () => win.rgetAccumulate(one, 'sum', next, options),
      ]) {
        expectError(access, 'ERR_OUT_OF_RANGE', `the window of rank ${next} has ${2 + next}`);
      }
    });

    it('checks the whole reach of a target datatype, in both directions', () => {
      for (const stride of [-1, 2]) {
        const datatype = Datatype.vector(2, 1, stride, Datatype.int32);
        expectError(() => win.put(Int32Array.of(1, 1), 0, { datatype }), 'ERR_OUT_OF_RANGE', 'the access reaches');
        expectError(() => win.put(one, 0, { datatype }), 'ERR_OUT_OF_RANGE', 'not a whole number of items');
        datatype.free();
      }
    });

    it('refuses bad offsets and targets, and is not fooled by a false length', () => {
      for (const bad of [-1, 0.5, NaN, 2 ** 32, 2 ** 53]) {
        expect(() => win.put(one, 0, { offset: bad })).to.throw(RangeError);
        expectError(() => win.put(one, bad), 'ERR_OUT_OF_RANGE', '"target"');
      }
      const long = Object.defineProperty(new Int32Array(99).fill(1), 'length', { value: 1 });
      expectError(() => win.put(long, 0), 'ERR_OUT_OF_RANGE', 'elements 0 to 98');
    });

    it('refuses other element types, undefined operations and values that do not fit', () => {
      expectError(() => win.put(Float32Array.of(1), 0), 'ERR_INVALID_ARG_TYPE', 'the window holds int32');
      expectError(() => win.accumulate(one, 'noOp', 0), 'ERR_INVALID_ARG_VALUE', '"op"');
      expectError(() => win.accumulate(one, 'minloc', 0), 'ERR_INVALID_ARG_VALUE', 'not defined for int32');
      expectError(() => win.fetchAndOp(2 ** 31, 'sum', 0), 'ERR_OUT_OF_RANGE', '"value"');
      expectError(() => win.compareAndSwap(0n, 1, 0), 'ERR_INVALID_ARG_TYPE', '"expected"');
      expectError(() => win.getAccumulate(one, 'sum', 0, { into: new Int32Array(2) }), 'ERR_OUT_OF_RANGE', '"into"');
    });

    it('refuses buffers that overlap each other or the target', () => {
      expectError(() => win.getAccumulate(one, 'sum', 0, { into: one }), 'ERR_MPI_OVERLAP', 'overlap');
      expectError(() => win.put(win.local.subarray(1, 2), rank, { offset: 1 }), 'ERR_MPI_OVERLAP', 'overlaps');
    });

    it('refuses a resizable buffer', () => {
      const resizable = new Int32Array(new ArrayBuffer(4, { maxByteLength: 8 }));
      expectError(() => win.get(resizable, 0), 'ERR_MPI_RESIZABLE_BUFFER', 'resizable');
    });
  });
});
