import assert from 'node:assert/strict';
import { expect } from 'chai';
import { init, PROC_NULL, ROOT } from 'tsmpi';

const { world } = init();
const { rank, size, objects } = world;
const ranks = Array.from({ length: size }, (_, i) => i);
const last = size - 1;

/** Values whose lengths differ from rank to rank, and lie on both sides of the eager limit. */
const valueOf = (from, to = 0) => new Map([[from, 'x'.repeat(((from + to) % 2) * 70001 + to)]]);
const join = (left, right) => `(${left} ${right})`;

describe('objects, collectives', () => {
  it('broadcasts a copy, whether or not it fits the first message', () => {
    for (const value of [undefined, ...[1002, 1003, 1004, 3e5].map((length) => 'é'.repeat(length))]) {
      expect(objects.bcast(rank === last ? value : () => 'ignored', last)).to.equal(value);
    }
    const own = { a: 1 };
    expect(objects.bcast(own, 0)).to.not.equal(own);
  });

  it('gathers and scatters', () => {
    const values = ranks.map((from) => valueOf(from));
    assert.deepEqual(objects.gather(valueOf(rank), last), rank === last ? values : undefined);
    assert.deepEqual(objects.scatter(rank === last ? values : undefined, last), valueOf(rank));
    assert.deepEqual(objects.allgather(valueOf(rank)), values);
  });

  it('exchanges a value between every pair', () => {
    assert.deepEqual(
      objects.alltoall(ranks.map((to) => valueOf(rank, to))),
      ranks.map((from) => valueOf(from, rank)),
    );
  });

  it('combines from left to right in rank order', () => {
    expect(objects.reduce(rank, join, last)).to.equal(rank === last ? ranks.reduce(join) : undefined);
    expect(objects.allreduce(rank, join)).to.equal(ranks.reduce(join));
  });

  it('scans with a combine that changes its argument, and leaves the input alone', () => {
    const own = [rank];
    const append = (left, right) => (left.push(...right), left);
    expect(objects.scan(own, append)).to.deep.equal(ranks.slice(0, rank + 1));
    expect(own).to.deep.equal([rank]);
  });

  it('uses a codec, even one that gives no bytes', () => {
    const text = objects.withCodec({ encode: String, decode: (bytes) => new TextDecoder().decode(bytes) });
    expect(text.allgather('a'.repeat(rank))).to.deep.equal(ranks.map((count) => 'a'.repeat(count)));
    expect(text.bcast('', 0)).to.equal('');
  });

  function expectAllToFail(call, failing, own, told) {
    const message = new RegExp(`rank ${failing} failed: .*${told}`);
    assert.throws(call, rank === failing ? own : { code: 'ERR_PEER_FAILED', message });
  }

  const value = rank === last ? { f() {} } : {};
  const uncloneable = {
    bcast: [value, last],
    gather: [value, 0],
    scatter: [ranks.map(() => value), last],
    allgather: [value],
    alltoall: [ranks.map((to) => (to === last ? value : 1))],
    reduce: [value, join, 0],
    allreduce: [value, join],
    scan: [value, join],
  };
  for (const [name, args] of Object.entries(uncloneable)) {
    it(`fails ${name} on every rank when one value cannot be cloned`, () => {
      expectAllToFail(() => objects[name](...args), last, { code: 'ERR_NOT_CLONEABLE' }, '\\.f" is a function');
    });
  }

  it('fails on every rank when combine throws or gives what cannot be cloned', () => {
    const refuse = () => assert.fail('no way');
    const calls = [
      () => objects.reduce(1, refuse, 0),
      () => objects.allreduce(1, refuse),
      () => objects.scan(1, refuse),
    ];
    // A single value needs no combining.
    if (size === 1) return void expect(calls.map((call) => call())).to.deep.equal([1, 1, 1]);
    for (const call of calls) expectAllToFail(call, 0, { message: 'no way' }, 'no way');
    expectAllToFail(() => objects.allreduce(1, () => refuse), 0, { code: 'ERR_NOT_CLONEABLE' }, '"result"');
  });

  it('fails on every rank when one has a bad argument, and works afterwards', () => {
    expectAllToFail(() => objects.scatter([...ranks, 0], 0), 0, RangeError, `must have ${size} entries`);
    expectAllToFail(() => objects.allreduce(1, rank === last ? 'mean' : join), last, TypeError, '"combine"');
    assert.throws(() => objects.bcast(1, size), /objects\.bcast: "root"/);
    expect(objects.allgather(rank)).to.deep.equal(ranks);
  });

  if (size === 1) return;
  describe('on an intercommunicator', () => {
    // The last rank faces all the others.
    const alone = rank === last;
    const many = ranks.slice(0, last);
    const remote = alone ? many : [last];
    const fromFirst = alone ? 0 : rank === 0 ? ROOT : PROC_NULL;
    const fromLast = alone ? ROOT : 0;
    let group, inter;
    before(() => {
      group = world.split(Number(alone));
      inter = group.createIntercommunicator({ bridge: world, remoteLeader: remote[0] });
    });
    after(() => [inter, group].forEach((comm) => comm.free()));

    it('moves values between the groups', () => {
      const { objects } = inter;
      for (const text of ['short', 'long'.repeat(1000)])
        expect(objects.bcast(text, fromFirst)).to.equal(alone ? text : undefined);
      expect(objects.gather(rank, fromLast)).to.deep.equal(alone ? many : undefined);
      expect(objects.gather(rank, fromFirst)).to.deep.equal(rank === 0 ? [last] : undefined);
      expect(objects.scatter(many, fromLast)).to.equal(alone ? undefined : rank);
      expect(objects.scatter(['one'], fromFirst)).to.equal(alone ? 'one' : undefined);
      expect(objects.allgather(rank)).to.deep.equal(remote);
      expect(objects.alltoall(remote.map((to) => [rank, to]))).to.deep.equal(remote.map((from) => [from, rank]));
      expect(objects.reduce(rank, join, fromLast)).to.equal(alone ? many.reduce(join) : undefined);
      expect(objects.allreduce(rank, join)).to.equal(remote.reduce(join));
      assert.throws(() => objects.scan(1, join), /intracommunicator/);
    });

    it('fails in both groups', () => {
      const told = alone ? /rank 0 of the other group failed: "value" is a symbol/ : /rank 0 of this group failed/;
      assert.throws(() => inter.objects.allgather(rank === 0 ? Symbol() : 1), rank === 0 ? /cannot be cloned/ : told);
    });
  });
});
