import { inspect } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import { Datatype, File, init, record, view } from 'tsmpi';
import { fromFortran, fromHandle, toFortran, toHandle } from 'tsmpi/interop';
import { closing, failure, range, self, useScratch, world } from '../file/scratch.js';
import { withOwned } from '../messaging/elements.js';
import { build, recipes } from '../messaging/type-model.js';
import { c, handles, intFrom, OUT, predefined } from './c.js';

const { int16, int32, float64 } = Datatype;
const leaf = (name) => ({ name, kind: 'predefined' });
const boundsOf = (type) => ['size', 'lowerBound', 'extent', 'trueLowerBound', 'trueExtent'].map((key) => type[key]);
const [ints, addresses] = [(...values) => Int32Array.from(values), (...values) => BigInt64Array.from(values, BigInt)];

describe('a datatype from native code', () => {
  it("is tsmpi's own if that is predefined, and otherwise keeps its handle", () => {
    for (const name of ['uint16', 'float64', 'byte', 'complex64', 'float64Int']) {
      expect(fromFortran(Datatype, toFortran(Datatype[name]), { own: true }), name).to.equal(Datatype[name]);
    }
    for (const [name, Kind] of Object.entries({ MPI_INT: Int32Array, MPI_DOUBLE_PRECISION: Float64Array })) {
      const type = fromHandle(Datatype, predefined(name));
      expect([type.decode(), toHandle(type)]).to.deep.equal([leaf(name), predefined(name)]);
      expect([...world.allreduce(view(Kind.of(1, 2), type, { count: 2 }), 'sum').array]).to.deep.equal([
        world.size,
        2 * world.size,
      ]);
      failure(() => view(new Int16Array(8), type), 'ERR_INVALID_ARG_TYPE', name);
      failure(() => type.free(), 'ERR_INVALID_STATE', 'predefined');
    }
    const wide = fromHandle(Datatype, predefined('MPI_LONG_DOUBLE'));
    expect(world.allreduce(view(new Uint8Array(16), wide), 'sum').array).to.have.length(16);
    failure(() => view(new Uint8Array(15), wide), 'ERR_OUT_OF_RANGE', 'MPI_LONG_DOUBLE');
  });

  it('tells how it was made, and is printed and checked by its name', () =>
    withOwned((own) => {
      const int = predefined('MPI_INT');
      const element = leaf('MPI_INT');
      for (const [made, expected] of [
        [['dup', int], { kind: 'dup' }],
        [['contiguous', 3, int], { kind: 'contiguous', count: 3 }],
        [['vector', 3, 2, 5, int], { kind: 'vector', count: 3, blockLength: 2, stride: 5 }],
        [['indexed', 2, ints(1, 2), ints(4, 0), int], { kind: 'indexed', blockLengths: [1, 2], displacements: [4, 0] }],
        [
          ['create_indexed_block', 2, 3, ints(0, 7), int],
          { kind: 'indexedBlock', blockLength: 3, displacements: [0, 7] },
        ],
        [
          ['create_hindexed_block', 1, 2, addresses(8), int],
          { kind: 'hindexedBlock', blockLength: 2, displacements: [8] },
        ],
        [['create_resized', int, -4, 12], { kind: 'resized', lowerBound: -4, extent: 12 }],
      ]) {
        const raw = c(`Type_${made[0]}`, ...made.slice(1), OUT);
        const type = own(fromHandle(Datatype, raw, { own: true }));
        expect(type.decode()).to.deep.equal({ ...expected, name: `${expected.kind}(int32)`, element });
        expect(toHandle(type)).to.equal(raw);
      }

      const raw = c('Type_create_struct', 2, ints(2, 1), addresses(0, 16), handles(int, toHandle(float64)), OUT);
      c('Type_set_name', raw, 'particle');
      const particle = fromHandle(Datatype, raw);
      expect(inspect(particle)).to.equal("Datatype { name: 'particle', size: 16, extent: 24 }");
      expect(particle.decode().types).to.deep.equal([element, leaf('float64')]);
      failure(() => view(new Uint8Array(47), particle, { count: 2 }), 'ERR_OUT_OF_RANGE', '2 × particle reach');
      particle.free();
      expect(intFrom('Type_size', raw)).to.equal(16);
      c('Type_free', handles(raw));
    }));

  it('selects what its type map says, whatever its constructors', () => {
    const property = fc.property(recipes, (recipe) =>
      withOwned((own) => {
        const { type, map } = build(recipe, int32, own);
        const taken = fromHandle(Datatype, toHandle(type));
        expect(boundsOf(taken)).to.deep.equal(boundsOf(type));
        const offset = -Math.min(0, ...map);
        const data = view(Int32Array.from(range(offset + Math.max(0, ...map) + 1, -offset)), taken, { offset });
        expect([...new Int32Array(Uint8Array.from(self.pack(data)).buffer)]).to.deep.equal(map.map((at) => at + 0));
        taken[Symbol.dispose]();
      }),
    );
    fc.assert(property, { numRuns: 100, seed: 16 + world.rank });
  });

  it('can have been made by a large-count constructor', function () {
    if (!init().features.largeCount) this.skip();
    withOwned((own) => {
      const long = 2 ** 32;
      for (const type of [
        Datatype.contiguous(long, int16),
        Datatype.subarray({ sizes: [long, 2], subsizes: [5, 1], starts: [3, 1], order: 'fortran' }, int16),
        Datatype.darray({ sizes: [long, 4], grid: [1, 2], rank: 1, distributions: ['block', 'cyclic'] }, int16),
      ].map(own)) {
        expect(own(fromHandle(Datatype, toHandle(type))).decode()).to.deep.equal(type.decode());
      }
    });
  });
});

describe('a datatype of tsmpi', () => {
  it('decodes to the arguments that made it, after its parts are freed', () =>
    withOwned((own) => {
      const column = Datatype.vector(3, 1, 4, float64);
      column.name = 'column';
      const name = Buffer.alloc(256);
      expect(name.toString('utf8', 0, intFrom('Type_get_name', toHandle(column), name))).to.equal('column');
      const shape = { sizes: [4], subsizes: [0], starts: [1], order: 'c' };
      const none = own(Datatype.subarray(shape, int32));
      const both = own(Datatype.struct([2, 1], [0, 200], [column, none]));
      column.free();
      both.decode().displacements.fill(9);
      expect(both.decode()).to.deep.include({
        kind: 'struct',
        blockLengths: [2, 1],
        displacements: [0, 200],
        types: [
          { name: 'column', kind: 'vector', count: 3, blockLength: 1, stride: 4, element: leaf('float64') },
          { name: 'subarray(int32)', kind: 'subarray', ...shape, element: leaf('int32') },
        ],
      });
      const { extent, element } = record({ x: 'float64', id: 'int16' }).datatype.decode();
      expect([extent, element.displacements, element.types]).to.deep.equal([
        16,
        [0, 8],
        ['float64', 'int16'].map(leaf),
      ]);
      failure(() => column.decode(), 'ERR_MPI_FREED');
      failure(() => (float64.name = 'double'), 'ERR_INVALID_STATE', 'dup()');
      failure(() => (both.name = 'x'.repeat(999)), 'ERR_OUT_OF_RANGE');
    }));
});

describe('external32', () => {
  const scratch = useScratch();
  const representation = 'external32';
  const Particle = record({ flag: 'uint8', id: 'int16', at: ['float32', 2], mass: 'float64' });
  const particles = () => Particle.from(range(2).map((i) => ({ flag: 1, id: 258 + i, at: [1, -2], mass: 0.5 })));
  const PARTICLES = range(2)
    .map((i) => `01010${2 + i}3f800000c00000003fe0000000000000`)
    .join('');
  const hex = (bytes) => Buffer.from(bytes).toString('hex');

  it('packs big-endian with no gaps, and unpacks without changing the bytes', () =>
    withOwned((own) => {
      const odd = own(Datatype.vector(2, 1, 2, int16));
      for (const [data, expected, blank] of [
        [Float64Array.of(1, -2), '3ff0000000000000c000000000000000', new Float64Array(2)],
        [BigInt64Array.of(-2n), 'fffffffffffffffe', new BigInt64Array(1)],
        [Uint8Array.of(1, 2), '0102', new Uint8Array(2)],
        [new Int32Array(0), '', new Int32Array(0)],
        [
          view(Float32Array.of(1, -2), Datatype.complex64),
          '3f800000c0000000',
          view(new Float32Array(2), Datatype.complex64),
        ],
        [view(Int16Array.of(1, 0, 515), odd), '00010203', view(new Int16Array(3), odd)],
        [particles(), PARTICLES, Particle.array(2)],
      ]) {
        const into = new Uint8Array(1 + world.packSize(data));
        expect(hex(world.pack(data, { representation, into, offset: 1 }))).to.equal(expected);
        expect(world.unpack(into, blank, { representation, offset: 1 })).to.equal(1 + expected.length / 2);
        expect(hex(world.pack(blank))).to.equal(hex(world.pack(data)));
        expect(hex(into)).to.equal(`00${expected}`);
      }
    }));

  it("gives the bytes of the library's MPI_Pack_external", () => {
    for (const data of [Int16Array.of(-2, 300), Int32Array.of(7, -70000), Float64Array.of(Math.PI, -1e-300)]) {
      const type = toHandle({ 2: int16, 4: int32, 8: float64 }[data.BYTES_PER_ELEMENT]);
      const packed = new Uint8Array(data.byteLength);
      c('Pack_external', representation, data, 2, type, packed, packed.length, addresses(0));
      expect(hex(world.pack(data, { representation }))).to.equal(hex(packed));
    }
  });

  it('refuses types that have another size there, and other representations', () =>
    withOwned((own) => {
      const [long, wide] = ['MPI_LONG', 'MPI_LONG_DOUBLE'].map((name) => fromHandle(Datatype, predefined(name)));
      for (const type of [Datatype.int64Int, wide, own(Datatype.contiguous(2, long))]) {
        failure(() => world.pack(view(new Uint8Array(16), type), { representation }), 'MPI_ERR_CONVERSION', 'size');
      }
      failure(
        () => world.pack(new Uint8Array(1), { representation: 'internal' }),
        'ERR_INVALID_ARG_VALUE',
        "'external32'",
      );
    }));

  for (const plain of [false, true]) {
    it(`is how a ${plain ? 'plain ' : ''}file's view stores every kind of access`, async () => {
      const { rank, size } = world;
      const file = File.open(world, scratch.shared(`portable-${plain}`), 'c+', { plain });
      const stripe = int32.resized(0, 4 * size);
      file.setView(4 * rank, int32, stripe, { representation });
      stripe.free();
      expect(file.getView().representation).to.equal(representation);
      const [first, second, third] = range(3).map((i) => Int32Array.of(i * size + rank + 256));
      // One rank at a time, as a library may write back the gaps that it read.
      file.writeAll(first);
      for (const turn of range(size)) {
        if (turn === rank) await file.iwriteAt(1, second);
        file.sync();
        world.barrier();
      }
      await file.iwriteAtAll(2, third);
      expect(first[0]).to.equal(rank + 256);
      file.sync();
      world.barrier();
      const back = new Int32Array(4);
      expect(await file.ireadAtAll(0, back)).to.deep.equal({ count: 3 });
      expect([...back]).to.deep.equal([first[0], second[0], third[0], 0]);

      file.setView(0, Datatype.byte);
      const stored = Buffer.alloc(12 * size);
      file.readAtAll(0, stored);
      expect(range(3 * size).map((i) => stored.readInt32BE(4 * i))).to.deep.equal(range(3 * size, 256));
      file.close();
    });
  }

  it('stores records, and must be what every rank asks for', () => {
    closing(File.open(world, scratch.shared('records'), 'w+'), (file) => {
      file.setView(0, Datatype.byte, undefined, { representation });
      file.writeOrdered(particles());
      const [stored, back] = [new Uint8Array(PARTICLES.length / 2), Particle.array(2)];
      file.readAt(stored.length * world.rank, stored);
      file.readAt(0, back);
      expect([hex(stored), hex(world.pack(back))]).to.deep.equal([PARTICLES, hex(world.pack(particles()))]);
      if (world.size === 1) return;
      const options = { representation: world.rank === 0 ? representation : 'native' };
      failure(() => file.setView(0, int32, int32, options), 'ERR_MPI_MISMATCH', '"representation"');
    });
  });
});
