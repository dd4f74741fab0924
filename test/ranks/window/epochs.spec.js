import { setImmediate as turn } from 'node:timers/promises';
import { expect } from 'chai';
import { PROC_NULL, Window } from 'tsmpi';
import { contents, expectError, next, previous, rank, size, world } from './ring.js';

describe('window epochs', () => {
  let win;
  const mine = Int32Array.of(rank + 1);
  const refused = (body, message) => expectError(body, 'ERR_MPI_EPOCH', message);
  const fail = () => {
    win.put(mine, next);
    throw new Error('from the body');
  };
  beforeEach(() => void (win = Window.allocate(world, Int32Array, 1)));
  afterEach(() => win.free());

  it('runs between plain fences, with assertions', () => {
    win.fence({ noPrecede: true });
    win.put(mine, next);
    refused(() => win.fence({ noPrecede: true }), '"noPrecede"');
    refused(() => win.lock(0), 'call fence() on every rank');
    refused(() => win.free(), 'call fence() on every rank');
    refused(() => win.fetchAndOp(1, 'sum', 0), 'give "into"');
    refused(() => win.rput(mine, 0), 'needs a lock');
    win.fence({ noStore: true, noSucceed: true });
    expect(win.local[0]).to.equal(previous + 1);
    refused(() => win.put(mine, next), 'no epoch gives access');
  });

  it('refuses an access to itself whose noCheck differs from the exposure', () => {
    win.post([rank]);
    refused(() => win.start([rank], { noCheck: true }), 'in both post() and start()');
    win.start([rank]);
    win.complete();
    win.wait();
  });

  it('allows epochs with no partners', () => {
    win.post([]);
    win.start([]);
    refused(() => win.put(mine, next), 'no epoch gives access');
    win.put(mine, PROC_NULL);
    win.get(new Int32Array(1), PROC_NULL);
    win.accumulate(mine, 'sum', PROC_NULL);
    win.complete();
    win.wait();
  });

  it('keeps a post that arrives before an epoch with no targets', () => {
    win.post([previous]);
    world.barrier();
    win.withAccess([], () => {});
    win.withAccess([next], () => win.put(mine, next));
    win.wait();
    expect(win.local[0]).to.equal(previous + 1);
  });

  it('locks the right window when windows outlive their communicators', () => {
    const outliving = () => {
      const comm = world.dup();
      const made = Window.allocate(comm, Int32Array, 1);
      comm.free();
      return made;
    };
    let held = outliving();
    for (let round = 1; round <= 6; round++) {
      held.lock(rank);
      const fresh = outliving();
      fresh.withLock(rank, () => fresh.put(Int32Array.of(round), rank));
      held.unlock(rank);
      expect([held.local[0], fresh.local[0]]).to.eql([round - 1, round]);
      held.free();
      held = fresh;
    }
    held.free();
  });

  it('keeps other ranks out under an exclusive lock', () => {
    const value = new Int32Array(1);
    for (let i = 0; i < 2; i++) {
      win.withLock(0, () => {
        win.get(value, 0);
        win.flushLocal(0);
        value[0]++;
        win.put(value, 0);
      });
    }
    world.barrier();
    expect(contents(win)).to.deep.equal([rank === 0 ? 2 * size : 0]);
  });

  it('completes accesses at each kind of flush', () => {
    win.lockAll({ noCheck: true });
    win.put(mine, next);
    win.flush(next);
    world.barrier();
    win.sync();
    expect(win.local[0]).to.equal(previous + 1);
    const back = new Int32Array(1);
    win.get(back, next);
    win.flushLocalAll();
    expect(back).to.deep.equal(mine);
    win.unlockAll();
  });

  it('posts, starts, completes and tests, with a Group', () => {
    const all = win.group();
    const [origins, targets] = [all.incl([previous]), all.incl([next])];
    win.post(origins);
    win.start(targets);
    win.put(mine, next);
    if (size > 1) refused(() => win.put(mine, rank), `no epoch gives access to rank ${rank}`);
    win.complete();
    while (!win.test());
    expect(win.local[0]).to.equal(previous + 1);
    for (const group of [all, origins, targets]) group.free();
  });

  it('scopes exposure and access, with lists of ranks', () => {
    const put = () => (win.put(mine, next), 'result');
    expect(win.withExposure([previous], () => win.withAccess([next], put))).to.equal('result');
    expect(win.local[0]).to.equal(previous + 1);
    win.withExposure([], () => win.withAccess([], () => {}));
  });

  it('keeps an epoch open until an async body has settled', async () => {
    const result = await win.withFence(async () => {
      await turn();
      win.put(mine, next);
      return 7;
    });
    expect([result, win.local[0]]).to.deep.equal([7, previous + 1]);
    refused(() => win.put(mine, next), 'no epoch');
  });

  it('gives up a lock whose body threw or rejected', async () => {
    expect(() => win.withLock(next, fail)).to.throw('from the body');
    world.barrier();
    expect(contents(win)).to.deep.equal([previous + 1]);
    const error = await win.withLockAll(async () => fail()).catch((reason) => reason);
    expect(error.message).to.equal('from the body');
    refused(() => win.put(mine, next), 'no epoch');
  });

  it('closes an access and an exposure epoch whose body threw', () => {
    expect(() => win.withExposure([previous], () => win.withAccess([next], fail))).to.throw('from the body');
    refused(() => win.wait(), 'post() has not been called');
    expect(win.local[0]).to.equal(previous + 1);
  });

  it('stays in step when the body of withFence throws on one rank', () => {
    if (rank === 0) expect(() => win.withFence(fail)).to.throw('from the body');
    else win.withFence(() => win.put(mine, next));
    expect(world.allreduce(1, 'sum')).to.equal(size);
    expect(win.local[0]).to.equal(previous + 1);
    refused(() => win.put(mine, next), 'no epoch');
  });

  it('refuses calls that fit no open epoch', () => {
    refused(() => win.get(mine, 0), 'no epoch gives access to rank 0');
    refused(() => win.unlock(0), 'not locked');
    refused(() => win.unlockAll(), 'lockAll() has not been called');
    refused(() => win.complete(), 'start() has not been called');
    for (const call of ['wait', 'test']) refused(() => win[call](), 'post() has not been called');
    for (const call of ['flush', 'flushLocal', 'flushAll', 'flushLocalAll', 'sync']) {
      refused(() => win[call](0), 'needs a lock');
    }
    win.withLock(rank, () => {
      if (size > 1) refused(() => win.put(mine, next), `no epoch gives access to rank ${next}`);
      refused(() => win.lock(rank), 'already locked');
      for (const call of ['fence', 'lockAll', 'free']) refused(() => win[call](), 'call unlock() first');
    });
  });

  it('refuses to wait for itself', () => {
    refused(() => win.start([rank]), 'would wait for ever');
    win.post([rank]);
    refused(() => win.free(), 'call wait() first');
    refused(() => win.wait(), 'would wait for ever');
    win.withAccess([rank], () => win.put(mine, rank));
    win.wait();
    expect(win.local).to.deep.equal(mine);
  });
});
