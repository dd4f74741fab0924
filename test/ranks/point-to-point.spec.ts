import { expect } from 'chai';
import { ANY_SOURCE, ANY_TAG, Datatype, init, MpiError, PROC_NULL, record, view, waitAll } from 'tsmpi';

const universe = init();
const { world } = universe;
const { rank, size } = world;
const next = (rank + 1) % size;
const previous = (rank + size - 1) % size;

const ARRAYS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
  Float32Array,
  Float64Array,
];

function sample(type, from, length) {
  return type.from({ length }, (_, i) => (type.name.startsWith('Big') ? BigInt : Number)((7 * from + i) % 100));
}

/** Sends `data` around the ring while `receive` runs. */
function around(data, receive, options) {
  const request = world.isend(data, next, options);
  try {
    return receive();
  } finally {
    request.wait();
  }
}

describe('point-to-point', () => {
  for (const type of ARRAYS) {
    it(`moves a ${type.name}, into a buffer and into a new array`, () => {
      for (const length of [0, 3, 70_000]) {
        const into = new type(length + 2);
        const got = around(sample(type, rank, length), () => world.recv(into, previous), { tag: 4 });
        expect(got).to.include({ data: into, source: previous, tag: 4, count: length });
        const expected = Buffer.from(sample(type, previous, length).buffer);
        expect(Buffer.from(into.buffer).equals(Buffer.concat([expected], into.byteLength))).to.equal(true);

        const { data, count } = around(sample(type, rank, length), () => world.recv(type, previous));
        expect([data.constructor, count]).to.eql([type, length]);
        expect(Buffer.from(data.buffer).equals(expected)).to.equal(true);
      }
    });
  }

  it('gives each small allocated result memory of its own', () => {
    const first = around(Int32Array.of(1), () => world.recv(Int32Array, previous)).data;
    const second = around(Int32Array.of(2), () => world.recv(Int32Array, previous)).data;
    expect([[...first], [...second], first.buffer.byteLength]).to.eql([[1], [2], 4]);
  });

  it('touches only the slice that a subarray stands for', () => {
    const into = new Int32Array(6).fill(-1);
    around(Int32Array.of(9, rank, rank + 1, 9).subarray(1, 3), () => world.recv(into.subarray(3, 5), previous));
    expect([...into]).to.eql([-1, -1, -1, previous, previous + 1, -1]);
  });

  it('moves a Buffer from the pool, and allocates one', () => {
    const { data } = around(Buffer.from(`from ${rank}`), () => world.recv(Buffer, previous));
    expect(data.toString()).to.equal(`from ${previous}`);
  });

  it('treats ArrayBuffer, SharedArrayBuffer and DataView as bytes', () => {
    const sent = Uint8Array.of(0, rank, 2, 3);
    const plain = new ArrayBuffer(4);
    expect(around(sent.buffer, () => world.recv(plain, previous)).count).to.equal(4);
    expect([...new Uint8Array(plain)]).to.eql([0, previous, 2, 3]);

    const shared = new SharedArrayBuffer(5);
    around(new DataView(sent.buffer, 1, 2), () => world.recv(new DataView(shared, 2), previous));
    expect([...new Uint8Array(shared)]).to.eql([0, 0, previous, 2, 0]);
  });

  it('receives straight into shared memory', () => {
    const into = new Float64Array(new SharedArrayBuffer(16));
    waitAll([world.irecv(into, previous), world.isend(Float64Array.of(rank, 0.5), next)]);
    expect([...into]).to.eql([previous, 0.5]);
  });

  it('allocates an array of records', () => {
    using Point = record({ id: 'int8', x: 'float64' });
    const { data, count } = around(Point.from([{ id: rank, x: 1.5 }, { id: 9 }]), () => world.recv(Point, previous));
    expect([count, data.toArray()]).to.eql([
      2,
      [
        { id: previous, x: 1.5 },
        { id: 9, x: 0 },
      ],
    ]);
  });

  it('matches by tag, and keeps the order within one', () => {
    const sends = [1, 2, 1].map((tag, i) => world.isend(Int32Array.of(i), next, { tag }));
    const order = [2, ANY_TAG, 1].map((tag) => world.recv(Int32Array, previous, { tag }).data[0]);
    waitAll(sends);
    expect(order).to.eql([1, 0, 2]);
  });

  it('takes the greatest tag', () => {
    const tag = universe.tagUpperBound;
    expect(around(new Int8Array(1), () => world.recv(Int8Array, previous, { tag }), { tag }).tag).to.equal(tag);
  });

  it('tells the source of a wildcard receive', () => {
    using comm = world.dup();
    if (rank > 0) return comm.send(Int32Array.of(rank), 0, { tag: 10 + rank });
    const sources = new Set();
    for (let i = 1; i < size; i++) {
      const { data, source, tag } = i % 2 ? comm.recv(Int32Array) : comm.recv(new Int32Array(1), ANY_SOURCE);
      expect([data[0], tag]).to.eql([source, 10 + source]);
      sources.add(source);
    }
    expect(sources.size).to.equal(size - 1);
  });

  it('moves nothing to or from PROC_NULL', () => {
    const into = Int32Array.of(5);
    const empty = { source: PROC_NULL, tag: ANY_TAG, count: 0 };
    world.send(into, PROC_NULL);
    expect(world.recv(into, PROC_NULL)).to.include(empty);
    expect(world.irecv(into, PROC_NULL).wait()).to.include(empty);
    expect(world.sendrecv(into, PROC_NULL, into, PROC_NULL)).to.include(empty);
    expect(world.recv(Float64Array, PROC_NULL)).to.eql({ ...empty, data: new Float64Array(0) });
    expect(world.mprobe(PROC_NULL).irecv(into).wait()).to.include(empty);
    expect(into[0]).to.equal(5);
  });

  describe('send modes', () => {
    for (const mode of ['standard', 'buffered', 'synchronous', 'ready']) {
      it(`delivers in ${mode} mode, blocking and not`, () => {
        const receives = [0, 1].map(() => world.irecv(new Int32Array(1), previous));
        world.barrier();
        world.send(Int32Array.of(rank), next, { mode });
        world.isend(Int32Array.of(-rank - 1), next, { mode }).wait();
        expect(waitAll(receives).map(({ data }) => data[0])).to.eql([previous, -previous - 1]);
      });
    }

    it('completes a synchronous send only once it is received', () => {
      const request = world.isend(Int8Array.of(1), next, { mode: 'synchronous' });
      world.probe(previous);
      expect(request.test()).to.equal(false);
      world.barrier();
      world.recv(Int8Array, previous);
      request.wait();
    });

    it('returns from a large buffered send before it is received', () => {
      universe.attachBuffer(2 ** 21 + universe.bsendOverhead);
      const data = new Uint8Array(2 ** 21).fill(rank);
      world.send(data, next, { mode: 'buffered' });
      data.fill(99);
      expect(world.recv(Uint8Array, previous).data.at(-1)).to.equal(previous);
      expect(universe.detachBuffer()).to.equal(2 ** 21 + universe.bsendOverhead);
      expect(universe.detachBuffer()).to.equal(0);
    });

    it('says how to cure a full buffer [misuse]', () => {
      universe.attachBuffer(1000);
      expect(() => world.send(new Uint8Array(2 ** 20), next, { mode: 'buffered' }))
        .to.throw(MpiError, 'attachBuffer')
        .with.property('code', 'MPI_ERR_BUFFER');
      universe.detachBuffer();
    });
  });

  describe('sendrecv', () => {
    it('shifts large messages around a ring', () => {
      const into = new Float64Array(100_000);
      const got = world.sendrecv(new Float64Array(99_999).fill(rank + 1), next, into, previous, {
        sendTag: 3,
        recvTag: 3,
      });
      expect(got).to.include({ source: previous, tag: 3, count: 99_999 });
      expect([into[0], into[99_998], into[99_999]]).to.eql([previous + 1, previous + 1, 0]);
    });

    it('replaces a buffer', () => {
      expect([...world.sendrecvReplace(Int16Array.of(rank, 8), next, previous).data]).to.eql([previous, 8]);
    });

    it('allows two columns of one grid, but not one that is both sent and received', () => {
      using column = Datatype.vector(2, 1, 3, Datatype.int32);
      const grid = Int32Array.of(rank, 0, 0, rank + 10, 0, 0);
      world.sendrecv(view(grid, column), next, view(grid, column, { offset: 2 }), previous);
      expect([...grid]).to.eql([rank, 0, previous, rank + 10, 0, previous + 10]);
      expect(() => world.sendrecv(view(grid, column), next, grid.subarray(3, 5), previous)).to.throw(
        RangeError,
        'overlap',
      );
    });
  });

  describe('probes', () => {
    it('describes a message without taking it', () => {
      expect(world.iprobe(previous, { tag: 77 })).to.equal(undefined);
      around(
        new Float32Array(6),
        () => {
          const probed = world.probe(previous);
          expect(probed).to.include({ source: previous, tag: 5, byteLength: 24 });
          expect([probed.count(Float32Array), probed.count(Datatype.complex64)]).to.eql([6, 3]);
          expect(world.iprobe(previous, { tag: 5 }).byteLength).to.equal(24);
          expect(world.recv(Float32Array, previous).count).to.equal(6);
        },
        { tag: 5 },
      );
    });

    it('keeps a matched message for its holder, who gets it once', () => {
      const sends = [1, 2, 3].map((value) => world.isend(Int32Array.of(value), next, { tag: 6 }));
      const first = world.mprobe(previous, { tag: 6 });
      let second;
      while (!second) second = world.improbe(previous, { tag: 6 });
      expect(world.recv(Int32Array, previous).data[0]).to.equal(3);
      expect(second.irecv(new Int32Array(1)).wait().data[0]).to.equal(2);
      expect(first.recv(Int32Array)).to.eql({ data: Int32Array.of(1), source: previous, tag: 6, count: 1 });
      expect(() => first.recv(Int32Array)).to.throw('already been received');
      expect(world.improbe(previous, { tag: 6 })).to.equal(undefined);
      waitAll(sends);
    });

    it('leaves a matched message that does not fit', () => {
      around(Int8Array.of(1, 2, 3), () => {
        const message = world.mprobe(previous);
        expect(() => message.recv(new Int8Array(2))).to.throw(MpiError, 'has 3 bytes, more than the 2 bytes');
        expect(() => message.recv(Int16Array)).to.throw(MpiError, 'not a whole number of int16');
        expect([...message.recv(Int8Array).data]).to.eql([1, 2, 3]);
      });
    });
  });

  describe('errors [misuse]', () => {
    it('reports truncation, and the communicator still works', () => {
      expect(() => around(new Int32Array(4), () => world.recv(new Int32Array(2), previous)))
        .to.throw(MpiError, /(has 16 bytes, more|is longer) than the 8 bytes/)
        .with.property('code', 'MPI_ERR_TRUNCATE');
      expect(around(Int32Array.of(rank), () => world.recv(Int32Array, previous)).data[0]).to.equal(previous);
    });

    it('reports a message to itself that is too long for a posted receive, or ends inside an element', () => {
      for (const bytes of [2, 255, 1000, 1025]) {
        const request = world.irecv(new Uint8Array(1), rank);
        world.send(new Uint8Array(bytes), rank);
        expect(() => request.wait(), `${bytes} bytes`).to.throw(MpiError, 'than the 1 bytes');
      }
      const exchange = (into) => () => world.sendrecv(new Uint8Array(5), rank, into, rank);
      expect(exchange(new Uint8Array(4))).to.throw(MpiError, 'than the 4 bytes');
      using triple = Datatype.contiguous(3, Datatype.int32);
      expect(exchange(view(new Int32Array(3), triple))).to.throw(MpiError, 'not a whole number');
    });

    it('keeps the order of a datatype that fills its extent backwards', () => {
      using swapped = Datatype.indexed([1, 1], [1, 0], Datatype.int32);
      const into = new Int32Array(4);
      around(Int32Array.of(1, 2, 3, 4), () => world.recv(view(into, swapped, { count: 2 }), previous));
      expect([...into]).to.eql([2, 1, 4, 3]);
    });

    it('refuses part of an element, and hands over the bytes that it allocated', () => {
      const bytes = Uint8Array.of(1, 2, 3, 4, 5);
      expect(() => around(bytes, () => world.recv(new Int32Array(2), previous))).to.throw(MpiError, '5 bytes');
      expect(() => around(bytes, () => world.recv(Int32Array, previous)))
        .to.throw(MpiError)
        .with.deep.property('data', bytes);
    });
  });

  describe('bad arguments', () => {
    const data = new Int32Array(1);
    const cases = [
      [() => world.send([1, 2], 0), TypeError, 'send: "data" must be a typed array'],
      [() => world.send('text', 0), TypeError, 'comm.objects'],
      [() => world.send(data), TypeError, '"dest" must be a number'],
      [() => world.send(data, size), RangeError, `"dest" must be a rank from 0 to ${size - 1}`],
      [() => world.send(data, -1), RangeError, 'but got -1'],
      [() => world.send(data, 0.5), RangeError, 'but got 0.5'],
      [() => world.send(data, 2 ** 32), RangeError, 'but got 4294967296'],
      [() => world.send(data, ANY_SOURCE), RangeError, 'but got ANY_SOURCE'],
      [() => world.send(data, 0, 5), TypeError, '"options" must be an object'],
      [() => world.send(data, 0, { tag: ANY_TAG }), RangeError, 'but got ANY_TAG'],
      [() => world.send(data, 0, { tag: universe.tagUpperBound + 1 }), RangeError, '"tag"'],
      [() => world.send(data, 0, { mode: 'fast' }), TypeError, "one of 'standard'"],
      [() => world.recv(Array), TypeError, 'a typed array class'],
      [() => world.recv(data, NaN), RangeError, '"source"'],
      [() => world.irecv(data, 0, { scope: {} }), TypeError, 'a Scope'],
      [() => world.irecv(data, 0, { signal: 5 }), TypeError, 'an AbortSignal'],
      [() => world.sendrecv(data, 0, new Int32Array(1), 0, { recvTag: -1 }), RangeError, '"recvTag"'],
    ];
    for (const [call, type, text] of cases) {
      it(`${String(call).replace('() => world.', '')} is a ${type.name}`, () => {
        expect(call).to.throw(type, text).with.property('code').that.matches(/^ERR_/);
      });
    }
  });
});
