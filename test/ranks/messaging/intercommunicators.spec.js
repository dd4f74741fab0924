import { expect } from 'chai';
import { init, Intercommunicator, partition, PROC_NULL, ROOT } from 'tsmpi';
import { expectRefusal, outOfRange, range, total, withOwned, wrongValue } from './elements.js';
import { FORMS, giving, runCases, titleOf } from './forms.js';

const { world, self } = init();
const { rank, size } = world;
const ints = (values) => Int32Array.from(values);

// Groups of 1 and 1, 2 and 1, and 2 and 2.
const side = rank % 2;
const [ours, theirs] = [side, 1 - side].map((parity) => range(size).filter((r) => r % 2 === parity));

describe('createIntercommunicator', () => {
  it('refuses a remote leader from its own group', () => {
    outOfRange(() => self.createIntercommunicator({ bridge: world, remoteLeader: rank }), /is in this group/);
  });
});

(size > 1 ? describe : describe.skip)('an intercommunicator (needs 2 ranks)', () => {
  let half, inter;
  before(() => {
    half = world.split(side);
    inter = half.createIntercommunicator({
      bridge: half.rank === 0 ? world : undefined,
      remoteLeader: 1 - side,
      tag: 3,
    });
  });
  after(() => [inter, half].forEach((comm) => comm.free()));

  it('describes both groups', () =>
    withOwned((own) => {
      expect(inter)
        .to.be.an.instanceOf(Intercommunicator)
        .and.include({ rank: half.rank, size: ours.length, remoteSize: theirs.length });
      const inWorld = (group) => own(group).translateRanks(range(group.size), own(world.group()));
      expect([inWorld(inter.group()), inWorld(inter.remoteGroup())]).to.deep.equal([ours, theirs]);
    }));

  it('addresses the remote group', () => {
    const sends = theirs.map((_, r) => inter.isend(ints([rank]), r));
    expect(theirs.map((_, r) => inter.recv(Int32Array, r).data[0])).to.deep.equal(theirs);
    for (const send of sends) send.wait();
    outOfRange(() => inter.send(ints([]), theirs.length), /"dest"/);
  });

  it('merges, with the high group last', () =>
    withOwned((own) => {
      const merged = own(inter.merge({ high: side === 0 }));
      expect(merged).not.to.be.an.instanceOf(Intercommunicator);
      expect([...merged.allgather(rank)]).to.deep.equal(side === 0 ? [...theirs, ...ours] : [...ours, ...theirs]);
    }));

  it('gives intercommunicators when duplicated, split or cut down to groups', () =>
    withOwned((own) => {
      const remotes = (comm) => own(comm) && [comm.remoteSize, ...comm.allgather(rank)];
      for (const copy of [inter.dup(), inter.idup().wait()])
        expect(remotes(copy)).to.deep.equal([theirs.length, ...theirs]);
      expect(remotes(inter.split(inter.rank))).to.deep.equal(
        inter.rank < theirs.length ? [1, theirs[inter.rank]] : undefined,
      );
      expect(remotes(inter.create(own(own(inter.group()).incl([0]))))).to.deep.equal(
        inter.rank === 0 ? [1, theirs[0]] : undefined,
      );
    }));

  for (const form of FORMS) {
    it(`has the collectives with a root, ${titleOf(form)}`, () => {
      const cases = [0, 1].flatMap((rootSide) => {
        const [label, isLeaf] = [`root in group ${rootSide}`, side !== rootSide];
        const [roots, leaves] = isLeaf ? [theirs, ours] : [ours, theirs];
        const isRoot = rank === roots.at(-1);
        const root = isLeaf ? roots.length - 1 : isRoot ? ROOT : PROC_NULL;
        const atRoot = (values) => (isRoot ? ints(values) : undefined);
        const uneven = leaves.map((r) => range(r + 1).map(() => r));
        const cut = (data) =>
          data &&
          partition(
            data,
            uneven.map(({ length }) => length),
          );
        const mine = isLeaf ? uneven[inter.rank] : [];
        return [
          giving(ints([isLeaf ? roots.at(-1) : rank]), label, 'bcast', ints([rank]), root),
          giving(atRoot(leaves), label, 'gather', ints([rank]), root),
          giving(atRoot([total(leaves)]), label, 'reduce', ints([rank]), 'sum', root),
          giving(ints(isLeaf ? [rank] : []), label, 'scatter', atRoot(leaves), root, {
            into: new Int32Array(isLeaf ? 1 : 0),
          }),
          giving(atRoot(uneven.flat()), label, 'gatherv', ints(mine), root, {
            into: cut(atRoot(uneven.flat())?.fill(-1)),
          }),
          giving(ints(mine), label, 'scatterv', cut(atRoot(uneven.flat())), root, {
            into: new Int32Array(mine.length),
          }),
        ];
      });
      runCases(inter, form, cases);
    });

    it(`gives each group the other's data, ${titleOf(form)}`, () => {
      const each = theirs.map(() => 1);
      const [sent, expected] = [ints(theirs.map((r) => 10 * rank + r)), ints(theirs.map((r) => 10 * r + rank))];
      const singles = (array) => theirs.map((_, i) => array.subarray(i, i + 1));
      const room = (length = theirs.length) => new Int32Array(length);
      // Both groups reduce the same number of elements, and each splits them among its own ranks.
      const summands = ints(range(ours.length * theirs.length).map((i) => rank + i));
      const share = ints(theirs.map((_, i) => total(theirs) + theirs.length * (inter.rank * theirs.length + i)));
      runCases(inter, form, [
        giving(undefined, 'all', 'barrier'),
        giving(ints(theirs), 'all', 'allgather', ints([rank])),
        giving(
          ints(theirs.flatMap((r) => (side === 0 ? [r, r] : [r]))),
          'of two lengths',
          'allgather',
          ints(side === 0 ? [rank] : [rank, rank]),
          { into: room(theirs.length * (2 - side)) },
        ),
        giving(ints(side === 0 ? theirs : []), 'one way', 'allgather', ints(side === 0 ? [] : [rank]), {
          into: room(theirs.length * (1 - side)),
        }),
        giving(ints(theirs), 'all', 'allgatherv', ints([rank]), { into: partition(room(), each) }),
        giving(expected, 'all', 'alltoall', sent),
        giving(expected, 'all', 'alltoallv', partition(sent, each), { into: partition(room(), each) }),
        giving(singles(expected), 'all', 'alltoallw', singles(sent), { into: singles(room()) }),
        giving(ints([total(theirs)]), 'all', 'allreduce', ints([rank]), 'sum'),
        giving(share, 'all', 'reduceScatterBlock', summands, 'sum'),
        giving(
          share,
          'all',
          'reduceScatter',
          partition(
            summands,
            ours.map(() => theirs.length),
          ),
          'sum',
        ),
      ]);
    });
  }

  it('refuses what MPI defines only within one group', () => {
    const data = ints([1]);
    wrongValue(() => inter.allreduce(data, 'sum', { into: data }), /no in-place form/);
    for (const call of [
      () => inter.scan(1, 'sum'),
      () => inter.cartesian({ dims: [0] }),
      () => inter.ragged.allgather(data),
      () => inter.merge.call(world),
    ]) {
      expectRefusal(call, TypeError, 'ERR_INVALID_THIS', /communicator/);
    }
    outOfRange(() => world.bcast(data, ROOT), /but got ROOT/);
  });
});
