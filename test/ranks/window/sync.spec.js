import { setImmediate as turn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Window } from 'tsmpi';
import { Counter, Mutex } from 'tsmpi/sync';
import { expectError, rank, size, world } from './ring.js';

const ROUNDS = 10;
const last = size - 1;

describe('Counter', () => {
  it('gives each value to one rank', () => {
    const counter = Counter.create(world, { start: 2 ** 40, step: -3, root: last });
    const drawn = [];
    for (const value of counter) if (drawn.push(value) === ROUNDS) break;
    const all = [...world.allgather(Float64Array.from(drawn))].sort((a, b) => b - a);
    expect(all).to.eql(Array.from({ length: size * ROUNDS }, (_, i) => 2 ** 40 - 3 * i));
    counter.next(rank + 1);
    world.barrier();
    expect(counter.next(0)).to.equal(2 ** 40 - 3 * size * ROUNDS + (size * (size + 1)) / 2);
    expect(inspect(counter)).to.equal(`Counter { root: ${last}, start: ${2 ** 40}, step: -3 }`);
    counter.free();
    counter.free();
    expectError(() => counter.next(), 'ERR_MPI_FREED', 'the counter');
  });

  it('refuses what it cannot count exactly, and ranks that disagree', () => {
    const counter = Counter.create(world, { start: Number.MAX_SAFE_INTEGER });
    expect(() => counter.next(0.5)).to.throw(RangeError, '"increment"');
    if (rank === 0) expect(counter.next(2)).to.equal(Number.MAX_SAFE_INTEGER);
    world.barrier();
    expect(() => counter.next(0)).to.throw(RangeError, '9007199254740993');
    counter[Symbol.dispose]();
    expect(() => Counter.create(world, { root: size })).to.throw(RangeError, '"root"');
    expect(() => Counter.create(undefined)).to.throw(TypeError, '"comm"');
    if (size > 1) expect(() => Counter.create(world, { start: rank })).to.throw(RangeError, `from 0 to ${last}`);
  });
});

describe('Mutex', () => {
  let mutex;
  beforeEach(() => (mutex = Mutex.create(world, { root: last })));
  afterEach(() => mutex.free());

  it('makes a read and a later write one step, for blocking and awaiting callers', async () => {
    const total = Window.allocate(world, Int32Array, 1);
    const read = () => total.withLock(0, () => total.fetchAndOp(0, 'noOp', 0));
    const write = (value) => total.withLock(0, () => total.put(Int32Array.of(value), 0));
    async function addSlowly() {
      const seen = read();
      await turn();
      write(seen + 1);
    }
    for (let i = 0; i < ROUNDS; i++) mutex.withLock(() => write(read() + 1));
    await mutex.withLock(addSlowly);
    await Promise.all(Array.from({ length: ROUNDS }, () => mutex.withLockAsync(addSlowly)));
    world.barrier();
    expect(read()).to.equal(size * (2 * ROUNDS + 1));
    total.free();
  });

  it('lets one rank win tryLock', () => {
    const won = mutex.tryLock();
    expect(world.allreduce(Number(won), 'sum')).to.equal(1);
    expect([mutex.count, mutex.tryLock()]).to.eql([Number(won), false]);
    world.barrier();
    if (won) expectError(() => mutex.lock(), 'ERR_INVALID_STATE', 'recursive');
    else expectError(() => mutex.unlock(), 'ERR_INVALID_STATE', 'does not hold');
  });

  it('keeps the event loop running while it waits', async () => {
    if (rank === 0) mutex.lock();
    world.barrier();
    const entered = rank > 0 && mutex.withLockAsync(() => mutex.count);
    await turn();
    if (rank > 0) expectError(() => mutex.lock(), 'ERR_INVALID_STATE', 'withLockAsync');
    await world.ibarrier();
    if (rank === 0) mutex.unlock();
    else expect(await entered).to.equal(1);
  });

  it('is released by a throw, and by free()', async () => {
    const fail = () => {
      throw new Error('inside');
    };
    expect(() => mutex.withLock(fail)).to.throw('inside');
    expect(await mutex.withLockAsync(fail).catch(({ message }) => message)).to.equal('inside');
    mutex.lock();
    mutex.free();
    expectError(() => mutex.tryLock(), 'ERR_MPI_FREED', 'the mutex');
  });

  it('counts the locks of a recursive one', () => {
    const recursive = Mutex.create(world, { recursive: true });
    if (rank === 0) recursive.withLock(() => [recursive.lock(), recursive.tryLock(), recursive.unlock()]);
    world.barrier();
    expect([recursive.count, recursive.tryLock()]).to.eql(rank === 0 ? [1, true] : [0, false]);
    world.barrier();
    recursive[Symbol.dispose]();
    expect(inspect(recursive)).to.equal('Mutex { root: 0, recursive: true, freed: true }');
  });
});
