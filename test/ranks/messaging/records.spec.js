// test/jobs/messaging compares the layouts with a C compiler's and NumPy's.
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Datatype, init, Op, record, view } from 'tsmpi';
import { freed, outOfRange, range, withOwned, wrongType, wrongValue } from './elements.js';

// Where this file is the first to run, MPI has yet to start.
const early = record({ early: 'int16', x: 'float64' }).from([{ early: 1, x: 2 }]);
const { world } = init();
const { rank, size } = world;

const Point = record({ x: 'float32', tag: 'uint8' });
const Body = record({
  alive: 'bool',
  id: 'int64',
  at: ['float64', 2],
  spin: 'complex64',
  home: Point,
  path: [Point, 2],
  kind: 'int16',
});
const body = (n) => ({
  alive: n % 2 === 0,
  id: 2n ** 60n + BigInt(n),
  at: Float64Array.of(n, -0.5),
  spin: Float32Array.of(1, n),
  home: { x: n / 4, tag: 200 },
  path: [1, 2].map((tag) => ({ x: n + tag, tag })),
  kind: -1 - n,
});

describe('records', () => {
  it("have C's offsets and padding", () => {
    expect([Point.byteLength, Body.byteLength]).to.deep.equal([8, 72]);
    expect(Body.offsets).to.deep.equal({ alive: 0, id: 8, at: 16, spin: 32, home: 40, path: 48, kind: 64 });
    expect([Body.datatype.size, Body.datatype.extent]).to.deep.equal([1 + 8 + 16 + 8 + 5 + 10 + 2, 72]);
  });

  it('travel with every field', () => {
    expect(world.allgather(Body.from([body(rank)])).toArray()).to.deep.equal(range(size).map(body));
    const { data, count } = world.sendrecv(
      Body.from([body(rank)]),
      (rank + 1) % size,
      Body.array(3),
      (rank + size - 1) % size,
    );
    expect([count, data.get(0)]).to.deep.equal([1, body((rank + size - 1) % size)]);
  });

  it('travel when they were made before init()', () => {
    expect(world.allgather(early).toArray()).to.deep.equal(range(size).map(() => ({ early: 1, x: 2 })));
  });

  it('travel with text and matrices, from a packed layout to an aligned one', () => {
    const fields = { on: 'bool', m: ['float64', 2, 2], name: ['char', 3], half: 'float16', path: [Point, 2] };
    const [Packed, Aligned] = [record(fields, { packed: true }), record(fields)];
    const item = (n) => ({ on: true, m: Float64Array.of(n, 1, 2, 3), name: `r${n}`, half: n / 4, path: body(n).path });
    const all = world.allgather(Packed.from([item(rank)]), { into: Aligned.array(size) });
    expect(all.toArray()).to.deep.equal(range(size).map(item));
    const boundsOf = ({ size, extent, trueLowerBound, trueExtent }) => [size, extent, trueLowerBound, trueExtent];
    const Gapped = record({ a: 'int8', b: [Point, 2] }, { offsets: { a: 3, b: 5 }, byteLength: 30 });
    // A copy has the bounds that MPI works out.
    for (const { datatype } of [Packed, Aligned, Gapped]) {
      withOwned((own) => expect(boundsOf(own(datatype.dup()))).to.deep.equal(boundsOf(datatype)));
    }
  });

  it('are reduced by a closure that gets arrays of them', () =>
    withOwned((own) => {
      const rightmost = own(
        Op.create((input, inout) => [...input].forEach((point, i) => point.x > inout.at(i).x && inout.set(i, point))),
      );
      const points = Point.from([
        { x: rank, tag: rank },
        { x: -1 - rank, tag: rank },
      ]);
      expect(world.allreduce(points, rightmost).toArray()).to.deep.equal([
        { x: size - 1, tag: size - 1 },
        { x: -1, tag: 0 },
      ]);
    }));

  it('are read and written in place by at(), and copied by get()', () => {
    const bodies = Body.from([body(0), body(1)]);
    const [copy, live] = [bodies.get(1), bodies.at(-1)];
    live.kind *= 2;
    live.at[1] = 9;
    live.path[1].tag = 7;
    bodies.set(1, { home: { x: 3 } });
    expect(copy).to.deep.equal(body(1));
    expect(bodies.toArray()).to.deep.equal([
      body(0),
      {
        ...body(1),
        kind: -4,
        at: Float64Array.of(1, 9),
        home: { x: 3, tag: 200 },
        path: [
          { x: 2, tag: 1 },
          { x: 3, tag: 7 },
        ],
      },
    ]);
    expect([JSON.stringify(live.home), inspect(live.home)]).to.deep.equal(['{"x":3,"tag":200}', '{ x: 3, tag: 200 }']);
  });

  it('lie over existing memory, and share it with their subarrays', () => {
    const memory = new Float32Array(8);
    const points = Point.over(memory.subarray(2));
    points.subarray(1, 2).at(0).x = 5;
    expect([points.length, memory[4]]).to.deep.equal([3, 5]);
    outOfRange(() => Point.over(new Uint8Array(9)), /9 bytes, not a multiple of 8/);
    outOfRange(() => Point.over(new Uint8Array(9).subarray(1)), /starts at byte 1, not a multiple of 4/);
  });

  it('refuse values and fields that do not fit', () => {
    const bodies = Body.array(1);
    outOfRange(() => bodies.at(1), /"index" must be an integer from 0 to 0/);
    wrongType(() => bodies.set(0, { id: 1 }), /"id" must be a bigint/);
    outOfRange(() => bodies.set(0, { at: [1] }), /"at" must have 2 entries, but has 1/);
    wrongType(() => bodies.set(0, { path: 1 }), /"path" must be an array of 2/);
    wrongValue(() => bodies.set(0, { mass: 1 }), /no field 'mass'/);
    wrongValue(() => record({ x: 'double' }), /"x" must be one of/);
    wrongValue(() => record({ x: 'int8', 0: 'int8' }), /cannot name a field/);
    outOfRange(() => record({}), /at least one field/);
  });

  it('refuse to be received as records of another type', () => {
    expect(() => world.allgather(Point.array(1), { into: Body.array(size) })).to.throw(
      RangeError,
      /not a whole number of/,
    );
  });

  it('name the first entry that is no record, however long the list', () => {
    const list = Object.assign(new Array(2 ** 32 - 1), [body(0)]);
    expect(() => Body.from(list)).to.throw(TypeError, /"records\[1\]" must be an object, but got undefined/);
  });

  it('keep their values, but cannot be sent, once their type is freed', () => {
    const Count = record({ n: 'int32' });
    const counts = Count.from([{ n: 1 }, { n: 2 }]);
    Count.free();
    expect(counts.subarray(1).toArray()).to.deep.equal([{ n: 2 }]);
    freed(() => world.bcast(counts, 0));
  });
});

describe('float16', () => {
  it('travels as bits under every Node, and has no predefined arithmetic', () => {
    const halves = view(Uint16Array.of(0x3c00, rank), Datatype.float16, { count: 2 });
    const all = world.allgather(halves, {
      into: view(new Uint16Array(2 * size), Datatype.float16, { count: 2 * size }),
    });
    expect([...all.array]).to.deep.equal(range(size).flatMap((from) => [0x3c00, from]));
    wrongValue(() => world.allreduce(halves, 'sum'), /'sum' is not defined for float16; .* reduce a Float32Array/);
    wrongType(() => view(new Int16Array(1), Datatype.float16), /cannot hold float16/);
  });
});
