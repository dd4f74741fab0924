import { expect } from 'chai';
import { CartesianCommunicator, dimsCreate, init, partition, PROC_NULL } from 'tsmpi';
import { expectRefusal, outOfRange, range, total, withOwned } from './elements.js';
import { FORMS, giving, runCases, titleOf } from './forms.js';

const { world } = init();
const { rank, size } = world;
const ranks = range(size);
const ints = (values) => Int32Array.from(values);
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];

/**
 * Runs the five neighbourhood collectives. `slotAtSource(i)` is the place that this rank has among the destinations of
 * its source `i`, which tells the piece that must arrive from there.
 */
function exchange(comm, form, label, slotAtSource) {
  const { sources, destinations } = comm;
  const piece = (r, slot, length) => range(length).map((i) => 100 * r + 10 * slot + i);
  // Where there is no source, the piece stays as it was.
  const arriving = (lengthOf, slotOf) =>
    sources.map((r, i) => (r === PROC_NULL ? [-1, -1] : piece(r, slotOf(i), lengthOf(r, slotOf(i)))));
  const leaving = (lengthOf) => destinations.map((_, slot) => piece(comm.rank, slot, lengthOf(comm.rank, slot)));
  const cut = (pieces) =>
    partition(
      ints(pieces.flat()),
      pieces.map(({ length }) => length),
    );
  const parts = ({ data, counts, displacements }) =>
    displacements.map((start, i) => data.subarray(start, start + counts[i]));
  const blank = (pieces) => cut(pieces.map((values) => values.map(() => -1)));

  const [two, varying] = [() => 2, (r, slot) => (r + slot + 1) % 3];
  const [same, sameVarying] = [two, varying].map((lengthOf) => arriving(lengthOf, () => 0));
  const [own, ownVarying] = [two, varying].map((lengthOf) => arriving(lengthOf, slotAtSource));
  runCases(comm, form, [
    giving(cut(same).data, label, 'neighborAllgather', ints(piece(comm.rank, 0, 2)), { into: blank(same).data }),
    giving(cut(sameVarying).data, label, 'neighborAllgatherv', ints(piece(comm.rank, 0, varying(comm.rank, 0))), {
      into: blank(sameVarying),
    }),
    giving(cut(own).data, label, 'neighborAlltoall', cut(leaving(two)).data, { into: blank(own).data }),
    giving(cut(ownVarying).data, label, 'neighborAlltoallv', cut(leaving(varying)), { into: blank(ownVarying) }),
    giving(parts(cut(ownVarying)), label, 'neighborAlltoallw', parts(cut(leaving(varying))), {
      into: parts(blank(ownVarying)),
    }),
  ]);
}

describe('Cartesian topologies', () => {
  it('choose dimensions that are as square as can be', () => {
    expect([dimsCreate(6, [0, 0]), dimsCreate(12, [0, 2, 0]), dimsCreate(7, [0, 0])]).to.deep.equal([
      [3, 2],
      [3, 2, 2],
      [7, 1],
    ]);
    outOfRange(() => dimsCreate(7, [2, 0]), /no grid of the shape \[2, 0\] has 7 ranks/);
  });

  it('number their ranks with the last coordinate fastest, and shift along each dimension', () =>
    withOwned((own) => {
      const grid = own(world.cartesian({ dims: [0, 0], periodic: [true, false] }));
      const [rows, columns] = size === 4 ? [2, 2] : [size, 1];
      const [row, column] = [Math.floor(rank / columns), rank % columns];
      expect(grid).to.deep.include({ dims: [rows, columns], periodic: [true, false], coords: [row, column] });
      expect([grid.coordsOf(rank), grid.rankOf([row - 2 * rows, column])]).to.deep.equal([[row, column], rank]);
      expect(grid.shift(0, 1)).to.deep.equal({ source: (rank + size - columns) % size, dest: (rank + columns) % size });
      expect(grid.shift(1, -1)).to.deep.equal({
        source: column + 1 < columns ? rank + 1 : PROC_NULL,
        dest: column > 0 ? rank - 1 : PROC_NULL,
      });
      outOfRange(() => grid.rankOf([0, columns]), /is outside the/);
      outOfRange(() => grid.shift(2, 1), /"dimension"/);

      const line = own(grid.sub([true, false]));
      expect(line).to.deep.include({ dims: [rows], periodic: [true], coords: [row] });
      expect([...line.allgather(rank)]).to.deep.equal(ranks.filter((r) => r % columns === column));
      expect(own(grid.dup()))
        .to.be.an.instanceOf(CartesianCommunicator)
        .and.deep.include({ coords: [row, column] });
    }));

  it('leave out the ranks that a smaller grid has no place for, and refuse a larger one', () =>
    withOwned((own) => {
      expect(own(world.cartesian({ dims: [1] }))?.size).to.equal(rank === 0 ? 1 : undefined);
      outOfRange(() => world.cartesian({ dims: [size, 2] }), `needs ${2 * size} ranks`);
      outOfRange(() => world.cartesian({ dims: [0, 0], periodic: [true] }), /"periodic" must have 2 entries/);
    }));

  // Along a periodic dimension of length 1 or 2, the rank before and the rank after are the same.
  const GRIDS = [
    { dims: [0] },
    { dims: [0], periodic: [true], reorder: true },
    { dims: [0, 0], periodic: [true, true] },
    { dims: [1, 0, 1, 1], periodic: [true, false, false, true] },
  ];
  for (const form of FORMS) {
    it(`deliver what is sent towards one side from the other, ${titleOf(form)}`, () =>
      withOwned((own) => {
        for (const options of GRIDS) {
          const grid = own(world.cartesian(options));
          expect(grid.sources).to.deep.equal(
            grid.dims.flatMap((_, d) => [grid.shift(d, 1).source, grid.shift(d, 1).dest]),
          );
          exchange(grid, form, JSON.stringify(options), (i) => i ^ 1);
        }
      }));
  }

  it('allocate results, with zeros for a neighbour that is not there', () =>
    withOwned((own) => {
      const line = own(world.cartesian({ dims: [0] }));
      const expected = [rank, rank + 1 < size ? rank + 2 : 0];
      expect([...line.neighborAllgather(rank + 1)]).to.deep.equal(expected);
      expect([...line.ineighborAllgather(rank + 1).wait()]).to.deep.equal(expected);
      expect(line.neighborAlltoall(ints([rank + 1, rank + 1]))).to.deep.equal(ints(expected));
      outOfRange(() => line.neighborAlltoall(ints([1, 2, 3])), /do not split evenly/);
      // The way around "empty-neighbor-side".
      if (!init().libraryVersion.startsWith('Open MPI')) return;
      outOfRange(() => line.neighborAllgather(ints([]), { into: ints([0, 0]) }), /use the form that takes a partition/);
    }));

  it('refuse an allgather in which a rank sends itself more than it expects', () =>
    withOwned((own) => {
      const ring = own(init().self.cartesian({ dims: [1], periodic: [true] }));
      const data = ints([1, 2]);
      outOfRange(
        () => ring.neighborAllgather(data, { into: ints([0, 0]) }),
        /sends 2 elements, but piece 0 .* holds 1/,
      );
      outOfRange(() => ring.neighborAllgatherv(data, { into: partition(ints([0, 0, 0]), [2, 1]) }), /piece 1 of/);
      expect(ring.neighborAllgather(data)).to.deep.equal(ints([1, 2, 1, 2]));
    }));
});

describe('graph topologies', () => {
  /** Parallel edges pair up in the order listed. */
  const slotsIn =
    (destinationsOf, { sources }) =>
    (i) => {
      const earlier = sources.slice(0, i).filter((r) => r === sources[i]).length;
      return destinationsOf(sources[i]).flatMap((r, slot) => (r === rank ? [slot] : []))[earlier];
    };

  for (const form of FORMS) {
    it(`exchange along the edges of a whole graph, ${titleOf(form)}`, () =>
      withOwned((own) => {
        // A star whose edges are all double.
        const neighbors = ranks.map((r) => (r === 0 ? [...ranks.slice(1), ...ranks.slice(1)] : [0, 0]));
        const star = own(world.graph({ neighbors }));
        expect(star).to.deep.include({ distributed: false, sources: neighbors[rank], destinations: neighbors[rank] });
        expect(ranks.map((r) => star.neighborsOf(r))).to.deep.equal(neighbors);
        exchange(
          star,
          form,
          'star',
          slotsIn((r) => neighbors[r], star),
        );
      }));

    it(`exchange along directed edges, ${titleOf(form)}`, () =>
      withOwned((own) => {
        const graphs = {
          'each to all later ranks': (r) => ranks.slice(r + 1),
          'parallel edges and a loop': (r) => [(r + 1) % size, r, (r + 1) % size, (r + 1) % size],
        };
        for (const [label, destinationsOf] of Object.entries(graphs)) {
          const sources = ranks.flatMap((r) =>
            destinationsOf(r)
              .filter((to) => to === rank)
              .map(() => r),
          );
          const graph = own(world.distGraphAdjacent({ sources, destinations: destinationsOf(rank) }));
          expect(graph).to.deep.include({
            distributed: true,
            sources,
            destinations: destinationsOf(rank),
            sourceWeights: undefined,
          });
          exchange(graph, form, label, slotsIn(destinationsOf, graph));
        }
      }));
  }

  it('keep their weights, and take edges that other ranks give', () =>
    withOwned((own) => {
      const ring = {
        sources: [previous],
        destinations: [next],
        sourceWeights: [previous + 5],
        destinationWeights: [rank + 5],
      };
      expect(own(world.distGraphAdjacent(ring))).to.deep.include(ring);
      const given = rank === 0 ? ranks : [];
      const graph = own(
        world.distGraph({ edges: given.map((r) => [r, (r + 1) % size]), weights: given.map((r) => r + 5) }),
      );
      expect(graph).to.deep.include(ring);
      const chain = own(
        world.distGraph({
          edges: ranks
            .slice(1)
            .filter((r) => r === rank)
            .map((r) => [r - 1, r]),
        }),
      );
      expect([...chain.neighborAllgather(rank)]).to.deep.equal(rank > 0 ? [rank - 1] : []);
      expect(total(graph.neighborAllgather(rank))).to.equal(previous);
      expectRefusal(() => graph.neighborsOf(0), Error, 'ERR_INVALID_STATE', /knows only its own/);
    }));

  it('refuse edges to ranks that are not there', () => {
    outOfRange(() => world.graph({ neighbors: [[1]] }), /"neighbors\[0\]\[0\]"/);
    outOfRange(() => world.distGraph({ edges: [[0, size]] }), /"edges\[0\]\[1\]"/);
    outOfRange(
      () => world.distGraphAdjacent({ sources: [0], destinations: [], sourceWeights: [], destinationWeights: [] }),
      /"sourceWeights" must have 1 entries/,
    );
  });

  (size > 2 ? it : it.skip)('refuse a collective on a one-way edge, which would never end (needs 3 ranks)', () =>
    withOwned((own) => {
      const ring = own(world.graph({ neighbors: ranks.map((r) => [(r + 1) % size]) }));
      expectRefusal(() => ring.neighborAllgather(1), Error, 'ERR_INVALID_STATE', /list each edge at both ends/);
    }),
  );
});
