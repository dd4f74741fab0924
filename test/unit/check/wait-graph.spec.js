import { expect } from 'chai';
import fc from 'fast-check';
import { nameRanks, pack, rankAt, unpack } from '../../../src/diagnose/check/ranks.ts';
import { deadlocked } from '../../../src/diagnose/check/wait-graph.ts';

const call = { text: 'call', site: '' };
const message = (...from) => ({ ...call, kind: 'message', comm: 'world', tag: 0, from: pack(from) });
const barrier = (turn) => ({ ...call, kind: 'members', key: 'world', turn, members: pack([0, 1, 2]) });
const stall = (needs, rest) => ({ epoch: 0, all: true, needs, site: '', strays: [], turns: {}, ...rest });
const stuck = (stalls) => [...deadlocked(new Map(Object.entries(stalls).map(([rank, s]) => [+rank, s]))).keys()];

describe('the graph of waits', () => {
  it('finds a cycle, and leaves out a rank that waits for a busy one', () => {
    expect(stuck({ 0: stall([message(1)]), 1: stall([message(0)]), 2: stall([message(3)]) })).to.deep.equal([0, 1]);
  });

  it('needs one hopeless request in a wait for all, and only hopeless ones in a wait for any', () => {
    const waits = (all) => ({ 0: stall([message(1), message(2)], { all }), 1: stall([message(0)]) });
    expect(stuck(waits(true))).to.deep.equal([0, 1]);
    expect(stuck(waits(false))).to.be.empty;
  });

  it('lets any busy rank satisfy a wildcard', () => {
    const waits = { 0: stall([message(0, 1, 2)]), 1: stall([message(0)]) };
    expect(stuck(waits)).to.be.empty;
    expect(stuck({ ...waits, 2: stall([]) })).to.deep.equal([0, 1, 2]);
  });

  it('waits for a message that is on its way', () => {
    const waits = (heard) => ({ 0: stall([message(1)], { heard: { 1: heard } }), 1: stall([], { sent: { 0: 5 } }) });
    expect(stuck(waits(4))).to.be.empty;
    expect(stuck(waits(5))).to.deep.equal([0, 1]);
  });

  it('blames a send on its receiver only if no receive there fits it', () => {
    const send = stall([{ ...call, kind: 'receiver', to: 1, id: 7 }]);
    expect(stuck({ 0: send, 1: stall([message(0)]) })).to.be.empty;
    expect(stuck({ 0: send, 1: stall([message(0)], { strays: [{ from: 0, id: 7 }] }) })).to.deep.equal([0, 1]);
  });

  it('blames a collective only on ranks that have not started it', () => {
    const waits = (world) => ({ 0: stall([barrier(3)]), 1: stall([message(0)], { turns: { world } }) });
    expect(stuck(waits(2))).to.deep.equal([0, 1]);
    expect(stuck(waits(3))).to.be.empty;
  });

  it('does not take finished ranks alone for a deadlock', () => {
    expect(stuck({ 0: stall([]), 1: stall([]) })).to.be.empty;
  });
});

describe('lists of ranks', () => {
  it('keep any order', () => {
    const property = fc.property(fc.uniqueArray(fc.nat(12)), (ranks) => {
      expect(unpack(pack(ranks))).to.deep.equal(ranks);
      expect(ranks.map((_, i) => rankAt(pack(ranks), i))).to.deep.equal(ranks);
    });
    fc.assert(property, { seed: 1 });
  });

  it('stay small and readable for a large job', () => {
    const column = Array.from({ length: 1000 }, (_, i) => 3 + 64 * i);
    expect(pack(column)).to.have.length(1);
    expect(nameRanks(column)).to.equal('ranks 3, 67, 131, 195, 259, 323, 387, 451 and 992 more');
    expect(nameRanks([9, 0, 2, 3, 4, 5])).to.equal('ranks 0, 2-5 and 9');
  });
});
