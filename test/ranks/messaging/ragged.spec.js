import { expect } from 'chai';
import { init, record } from 'tsmpi';
import { ARRAY_TYPES, arrayOf, outOfRange, range, wrongType } from './elements.js';

const { world } = init();
const { rank, size, ragged } = world;
const ranks = range(size);
const root = size - 1;

const Cell = record({ value: 'float64', flag: 'int8' });
/** What goes from one rank to another. Some are empty. */
const numbers = (from, to) => range((from + 2 * to + 1) % 4).map((i) => 16 * from + 4 * to + i);

describe('ragged collectives', () => {
  function exchange(make, read, scatterOptions) {
    const holds = ({ data, parts }, pieces) => {
      expect([data, ...parts].map(read)).to.deep.equal([pieces.flat(), ...pieces].map(make).map(read));
      for (const part of parts) expect((part.array ?? part).buffer).to.equal((data.array ?? data).buffer);
    };
    const outgoing = ranks.map((r) => make(numbers(rank, r)));
    const gathered = ragged.gather(outgoing[root], root);
    const all = ragged.allgather(outgoing[0]);
    const scattered = ragged.scatter(rank === root ? outgoing : undefined, root, scatterOptions);
    holds(
      ragged.alltoall(outgoing),
      ranks.map((r) => numbers(r, rank)),
    );
    holds(
      all,
      ranks.map((r) => numbers(r, 0)),
    );
    expect(read(scattered)).to.deep.equal(read(make(numbers(root, rank))));
    if (rank === root)
      holds(
        gathered,
        ranks.map((r) => numbers(r, root)),
      );
    else expect(gathered).to.equal(undefined);
  }

  it('move pieces of any length, of every element type', () => {
    for (const Type of ARRAY_TYPES)
      exchange(
        (values) => arrayOf(Type, values),
        (array) => array,
      );
  });

  it('move records', () =>
    exchange(
      (values) => Cell.from(values.map((value) => ({ value, flag: value }))),
      (cells) => cells.toArray(),
      { type: Cell },
    ));

  it('move nothing at all', () =>
    exchange(
      () => new Int32Array(0),
      (array) => array,
    ));

  it('refuse on every rank when the ranks disagree on the type, and leave nothing behind', () => {
    const data = rank === 0 ? Float32Array.of(1) : Int32Array.of(1);
    const calls = [
      () => ragged.gather(data, root),
      () => ragged.allgather(data),
      () => ragged.alltoall(ranks.map(() => data)),
    ];
    if (size > 1) for (const call of calls) wrongType(call, /rank \d has a (Float|Int)32Array, but this rank has/);
    wrongType(
      () =>
        ragged.scatter(
          ranks.map(() => Cell.array(1)),
          root,
        ),
      /the root has records of 16 bytes, but "type" was not given/,
    );
    expect(ragged.gather(Int32Array.of(rank), root)?.data).to.deep.equal(
      rank === root ? Int32Array.from(ranks) : undefined,
    );
  });

  it('check their arguments', () => {
    wrongType(() => ragged.allgather([1]), /"data" must be a typed array or an array of records/);
    outOfRange(() => ragged.alltoall([]), `"parts" must have ${size} entries`);
    outOfRange(() => ragged.gather(new Int8Array(1), size), /"root"/);
  });
});
