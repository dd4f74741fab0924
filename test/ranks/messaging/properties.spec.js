// Seeded property tests for datatypes and partitions.
import { expect } from 'chai';
import fc from 'fast-check';
import { Datatype, init, partition, view, waitAll } from 'tsmpi';
import { expectRefusal, outOfRange, range, total, withOwned } from './elements.js';
import { build, recipes } from './type-model.js';

const { world, self } = init();
const { rank, size } = world;
const ranks = range(size);
const RUNS = 150;

describe('any datatype', () => {
  const elements = fc.constantFrom(
    [Int8Array, Datatype.int8],
    [Int32Array, Datatype.int32],
    [Float64Array, Datatype.float64],
  );

  /** Nothing here involves another rank, so each takes a seed of its own. */
  function holds(property) {
    const check = (recipe, [Type, basic], count) =>
      withOwned((own) => {
        const { type, map } = build(recipe, basic, own);
        const places = range(count).flatMap((i) => map.map((at) => at + (i * type.extent) / basic.size));
        fc.pre(places.length > 0 && places.length < 3000);
        // The smallest array that holds the origin and every element.
        const offset = Math.max(0, -Math.min(...places));
        const length = offset + Math.max(...places, -1) + 1;
        const indices = places.map((place) => place + offset);
        property({
          Type,
          type,
          count,
          offset,
          length,
          indices,
          at: (array, shift = 0) => view(array, type, { count, offset: offset + shift }),
        });
      });
    fc.assert(fc.property(recipes, elements, fc.integer({ min: 1, max: 3 }), check), {
      seed: 100 * size + rank,
      numRuns: RUNS,
    });
  }
  const numbered = (Type, length) => Type.from({ length }, (_, i) => 1 + (i % 127));

  it('sends and packs the elements of its type map, in order', () =>
    holds(({ Type, type, count, length, indices, at }) => {
      const array = numbered(Type, length);
      const expected = Type.from(indices, (index) => array[index]);
      expect(count * type.size).to.equal(expected.byteLength);
      expect(self.sendrecv(at(array), 0, new Type(indices.length), 0).data).to.deep.equal(expected);
      const unpacked = new Type(indices.length);
      self.unpack(self.pack(at(array)), unpacked);
      expect(unpacked).to.deep.equal(expected);
    }));

  it('receives into those elements and no others', () =>
    holds(({ Type, length, indices, at }) => {
      fc.pre(new Set(indices).size === indices.length);
      const [sent, array, expected] = [numbered(Type, indices.length), new Type(length + 16), new Type(length + 16)];
      indices.forEach((index, i) => (expected[8 + index] = sent[i]));
      self.sendrecv(sent, 0, at(array, 8), 0);
      expect(array).to.deep.equal(expected);
    }));

  it('makes a view only of an array that holds all of them', () =>
    holds(({ Type, offset, length, indices, at }) => {
      expect(at(new Type(length)).array).to.have.lengthOf(length);
      if (indices.includes(length - 1)) outOfRange(() => at(new Type(length - 1)), /^view: /);
      if (offset > 0) outOfRange(() => at(new Type(length), -1), /^view: /);
    }));

  it('is refused as a send and a receive buffer just where the two share an element', () =>
    holds(({ Type, length, indices, at }) => {
      const used = new Set(indices);
      fc.pre(used.size === indices.length);
      const array = numbered(Type, length + 2);
      for (const shift of [1, 2]) {
        const copy = () => self.allgather(at(array), { into: at(array, shift) });
        if (indices.some((index) => used.has(index + shift)))
          expectRefusal(copy, RangeError, 'ERR_MPI_OVERLAP', /overlap/);
        else {
          copy();
          expect(indices.map((index) => array[index + shift])).to.deep.equal(indices.map((index) => array[index]));
        }
      }
    }));
});

describe('any partition', () => {
  const each = (arbitrary) => fc.array(arbitrary, { minLength: size, maxLength: size });
  const layouts = fc.record({ order: fc.shuffledSubarray(ranks, { minLength: size }), gaps: each(fc.nat(2)) });

  /** The pieces in any order, with gaps of -1 around them. */
  function laidOut(pieces, { order, gaps }) {
    const [values, starts] = [[], []];
    for (const r of order) {
      starts[r] = values.push(...range(gaps[r]).map(() => -1));
      values.push(...pieces[r]);
    }
    return partition(
      Int32Array.of(...values, -1),
      pieces.map(({ length }) => length),
      starts,
    );
  }

  it('gives the v-collectives its pieces, and keeps them out of its gaps', () => {
    const shapes = fc.record({
      counts: each(each(fc.nat(3))),
      from: each(layouts),
      to: each(layouts),
      root: fc.nat(size - 1),
    });
    // Every rank draws the same samples. Shrinking would take ranks that disagree on a failure out of step.
    const started = fc.sample(shapes, { seed: 7, numRuns: 60 }).flatMap((shape) => {
      const { counts, from, to, root } = shape;
      const piece = (source, dest) => range(counts[source][dest]).map((i) => 100 * source + 10 * dest + i);
      const outgoing = laidOut(
        ranks.map((r) => piece(rank, r)),
        from[rank],
      );
      const receiving = (dest, start) => {
        const pieces = ranks.map((r) => piece(r, dest));
        return [
          start(
            laidOut(
              pieces.map((values) => values.map(() => -2)),
              to[rank],
            ),
          ),
          laidOut(pieces, to[rank]).data,
        ];
      };
      const toRoot = Int32Array.from(piece(rank, root));
      const [gathered, atRoot] = receiving(root, (into) => world.igatherv(toRoot, root, { into }));
      return [
        [gathered, rank === root ? atRoot : undefined],
        receiving(root, (into) => world.iallgatherv(toRoot, { into })),
        receiving(rank, (into) => world.ialltoallv(outgoing, { into })),
        [
          world.iscatterv(outgoing, root, { into: new Int32Array(counts[root][rank]) }),
          Int32Array.from(piece(root, rank)),
        ],
      ].map(([request, expected]) => ({ request, expected, shape }));
    });
    waitAll(started.map(({ request }) => request)).forEach((result, i) =>
      expect(result, JSON.stringify(started[i].shape)).to.deep.equal(started[i].expected),
    );
  });

  it('is made just when its pieces that are not empty lie inside the array', () => {
    const pieces = fc.array(fc.tuple(fc.nat(4), fc.nat(9)), { maxLength: 5 });
    const check = (given, length) => {
      const [counts, starts] = [0, 1].map((part) => given.map((piece) => piece[part]));
      const data = new Int32Array(length);
      if (given.every(([count, start]) => count === 0 || start + count <= length))
        expect(partition(data, counts, starts)).to.deep.equal({ data, counts, displacements: starts });
      else outOfRange(() => partition(data, counts, starts), /ends at element/);
      if (total(counts) > length) outOfRange(() => partition(data, counts), /ends at element/);
      else expect(partition(data, counts).displacements).to.deep.equal(counts.map((_, i) => total(counts.slice(0, i))));
    };
    fc.assert(fc.property(pieces, fc.nat(13), check), { seed: rank, numRuns: RUNS });
  });

  it('is refused as a receive buffer just when two pieces share an element', () => {
    const check = (given) => {
      const used = given.flatMap(([count, start]) => range(count).map((i) => start + i));
      const into = partition(
        new Int32Array(12),
        given.map(([count]) => count),
        given.map(([, start]) => start),
      );
      // The wrong element type stops the call at the next check, before any rank could wait for this one.
      const call = () => world.allgatherv(new Float64Array(1), { into });
      if (new Set(used).size < used.length)
        expectRefusal(call, RangeError, 'ERR_MPI_OVERLAP', /pieces \d and \d of "into" overlap/);
      else expect(call).to.throw(TypeError, /holds float64/);
    };
    fc.assert(fc.property(each(fc.tuple(fc.nat(4), fc.nat(8))), check), { seed: rank, numRuns: RUNS });
  });
});
