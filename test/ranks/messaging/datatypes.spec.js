import { expect } from 'chai';
import { Datatype, init, view } from 'tsmpi';
import { expectRefusal, freed, outOfRange, range, withOwned, wrongType, wrongValue } from './elements.js';

const { world, self } = init();
const { int8, int16, int32, float64 } = Datatype;

/** The indices of an Int32Array that a datatype selects, as they arrive on the next rank. */
function selection(type, options, length = 64) {
  const data = view(Int32Array.from(range(length)), type, options);
  const into = new Int32Array((data.count * type.size) / 4);
  world.sendrecv(data, (world.rank + 1) % world.size, into, (world.rank + world.size - 1) % world.size);
  return [...into];
}

const boundsOf = ({ size, lowerBound, extent, trueLowerBound, trueExtent }) => [
  size,
  lowerBound,
  extent,
  trueLowerBound,
  trueExtent,
];

describe('Datatype', () => {
  it("has MPI's size and extent for each predefined type", () =>
    withOwned((own) => {
      const sizes = {
        int8: 1,
        uint8: 1,
        int16: 2,
        uint16: 2,
        int32: 4,
        uint32: 4,
        int64: 8,
        uint64: 8,
        float32: 4,
        float64: 8,
        bool: 1,
        byte: 1,
        char: 1,
        complex64: 8,
        complex128: 16,
        float32Int: 8,
        float64Int: 12,
        int16Int: 6,
        int32Int: 8,
        int64Int: 12,
      };
      for (const [name, size] of Object.entries(sizes)) {
        expect(Datatype[name].size, name).to.equal(size);
        // A duplicate's bounds come from the library.
        expect(boundsOf(Datatype[name]), name).to.deep.equal(boundsOf(own(Datatype[name].dup())));
      }
    }));

  it('selects the elements that each constructor describes', () =>
    withOwned((own) => {
      const grid = { sizes: [3, 4], subsizes: [2, 2], starts: [1, 1] };
      for (const [type, expected, options] of [
        [Datatype.contiguous(3, int32), [1, 2, 3, 4, 5, 6], { offset: 1, count: 2 }],
        [Datatype.vector(3, 2, 4, int32), [0, 1, 4, 5, 8, 9]],
        [Datatype.vector(3, 1, -2, int32), [4, 2, 0], { offset: 4 }],
        [Datatype.hvector(2, 1, 12, int32), [0, 3, 4, 7], { count: 2 }],
        [Datatype.indexed([2, 0, 1], [5, 9, 1], int32), [5, 6, 1]],
        [Datatype.hindexed(Int32Array.of(1, 2), [16, 0], int32), [4, 0, 1]],
        [Datatype.indexedBlock(2, [6, 2], int32), [6, 7, 2, 3]],
        [Datatype.hindexedBlock(1, [-4, 4], int32), [0, 2], { offset: 1 }],
        [Datatype.struct([1, 2], [8, 20], [int32, int32]), [2, 5, 6]],
        [Datatype.subarray(grid, int32), [5, 6, 9, 10, 17, 18, 21, 22], { count: 2 }],
        [Datatype.subarray({ ...grid, order: 'fortran' }, int32), [4, 5, 7, 8]],
        [Datatype.darray({ sizes: [4, 4], grid: [2, 2], rank: 1 }, int32), [2, 3, 6, 7]],
        [
          Datatype.darray({ sizes: [7], grid: [2], rank: 1, distributions: ['cyclic'], blockLengths: [2] }, int32),
          [2, 3, 6],
        ],
        [own(Datatype.vector(2, 1, 3, int32)).resized(0, 4), [0, 3, 1, 4, 2, 5], { count: 3 }],
        [int32.resized(0, -4), [2, 1, 0], { offset: 2, count: 3 }],
        [own(Datatype.vector(2, 1, 3, int32)).dup(), [0, 3]],
        [Datatype.contiguous(0, int32), []],
      ]) {
        expect(selection(own(type), options)).to.deep.equal(expected);
      }
    }));

  it('walks backwards one byte at a time', () =>
    withOwned((own) => {
      for (const count of [1, 2, 3, 4, 7]) {
        const type = own(Datatype.vector(count, 1, -1, int8));
        expect(boundsOf(type)).to.deep.equal([count, 1 - count, count, 1 - count, count]);
        const bytes = self.pack(view(Int8Array.from(range(count)), type, { offset: count - 1 }));
        expect([...bytes]).to.deep.equal(range(count).reverse());
      }
    }));

  it('reports its bounds and its true bounds', () =>
    withOwned((own) => {
      const backwards = own(Datatype.vector(3, 2, -4, float64));
      expect(boundsOf(backwards)).to.deep.equal([48, -64, 80, -64, 80]);
      expect(boundsOf(own(backwards.resized(-8, 24)))).to.deep.equal([48, -8, 24, -64, 80]);
      expect(own(Datatype.contiguous(2 ** 30, own(Datatype.contiguous(8, float64)))).size).to.equal(2 ** 36);
    }));

  it('receives into the selected elements alone, and counts whole items', () =>
    withOwned((own) => {
      const into = view(new Int32Array(7).fill(-1), own(Datatype.vector(2, 1, 2, int32)), { count: 2, offset: 1 });
      expect(self.sendrecv(Int32Array.of(1, 2), 0, into, 0).count).to.equal(1);
      expect([...into.array]).to.deep.equal([-1, 1, -1, 2, -1, -1, -1]);
    }));

  it('outlives its parts, and throws once it is freed itself', () => {
    const part = Datatype.vector(2, 1, 2, int32);
    const whole = Datatype.contiguous(2, part);
    part.free();
    expect(selection(whole)).to.deep.equal([0, 2, 3, 5]);
    const data = view(new Int32Array(6), whole);
    whole.free();
    whole.free();
    for (const use of [
      () => whole.size,
      () => whole.dup(),
      () => view(data.array, whole),
      () => self.bcast(data, 0),
      () => Datatype.contiguous(1, part),
    ])
      freed(use);
    expectRefusal(() => int32.free(), Error, 'ERR_INVALID_STATE', /predefined datatype int32 cannot be freed/);
  });

  it('refuses arguments that describe nothing, or too much', () => {
    outOfRange(() => Datatype.contiguous(-1, int32), /"count" must be an integer from 0/);
    outOfRange(() => Datatype.contiguous(2 ** 51, int32), /to \d+, but got 2251799813685248/);
    outOfRange(() => Datatype.vector(2, 1.5, 2, int32), /"blockLength"/);
    outOfRange(() => Datatype.vector(2 ** 30, 1, 2 ** 40, int32), /more than the limit/);
    outOfRange(() => Datatype.indexed([1], [0, 1], int32), /"blockLengths" must have 2 entries/);
    outOfRange(() => Datatype.struct([1, 1], [0, 4], [int32]), /"types" must have 2 entries/);
    outOfRange(
      () => Datatype.subarray({ sizes: [4], subsizes: [2], starts: [3] }, int32),
      /"starts\[0\]" must be an integer from 0 to 2/,
    );
    outOfRange(() => Datatype.darray({ sizes: [4], grid: [2], rank: 2 }, int32), /"rank"/);
    outOfRange(
      () => Datatype.darray({ sizes: [8], grid: [2], rank: 0, blockLengths: [3] }, int32),
      /"blockLengths\[0\]" must be an integer from 4/,
    );
    wrongValue(
      () => Datatype.subarray({ sizes: [1], subsizes: [1], starts: [0], order: 'f' }, int32),
      /'c', 'fortran'/,
    );
    wrongType(() => Datatype.contiguous(1, Int32Array), /"element" must be a Datatype/);
  });
});

describe('view', () => {
  it('refuses items that reach outside the array, in either direction', () =>
    withOwned((own) => {
      const array = new Int32Array(5);
      const [forwards, backwards] = [2, -2].map((stride) => own(Datatype.vector(3, 1, stride, int32)));
      expect(view(array, forwards)).to.include({ array, datatype: forwards, count: 1 });
      outOfRange(() => view(array, forwards, { offset: 1 }), /from byte 4 to byte 24, but the array has 20 bytes/);
      outOfRange(() => view(array, backwards, { offset: 3 }), /from byte -4 to byte 16/);
      outOfRange(() => view(array, own(forwards.resized(0, 4)), { count: 2 }), /to byte 24/);
      outOfRange(() => view(array.subarray(1), forwards), /has 16 bytes/);
      outOfRange(() => view(array, int32, { count: -1 }), /"count"/);
    }));

  it('refuses an array of another element type, but takes bytes', () => {
    wrongType(() => view(new Float32Array(2), int16), /a Float32Array cannot hold int16/);
    wrongType(() => view([1], int32), /"array" must be a typed array/);
    wrongType(
      () => self.bcast({ array: new Int32Array(1), datatype: int32, count: 9 }, 0),
      /must be a typed array, a view/,
    );
    expect(view(new Uint8Array(8), float64).count).to.equal(1);
  });
});

describe('pack and unpack', () => {
  it('carry several buffers in one message', () =>
    withOwned((own) => {
      const column = own(Datatype.vector(2, 1, 2, float64));
      const parts = [Int16Array.of(world.rank, 7), view(Float64Array.of(1.5, 0, 2.5), column)];
      const bytes = new Uint8Array(world.packSize(parts[0]) + world.packSize(parts[1]));
      const offset = world.pack(parts[0], { into: bytes }).length;
      const count = offset + world.pack(parts[1], { into: bytes, offset }).length;
      world.bcast(view(bytes, Datatype.packed, { count }), 0);

      const [header, values] = [new Int16Array(2), new Float64Array(2)];
      expect(world.unpack(bytes, values, { offset: world.unpack(bytes, header) })).to.equal(count);
      expect([...header, ...values]).to.deep.equal([0, 7, 1.5, 2.5]);
    }));

  it('take empty data', () => {
    expect(world.pack(new Int32Array(0))).to.have.lengthOf(0);
    expect(world.unpack(new Uint8Array(2), new Int32Array(0), { offset: 2 })).to.equal(2);
  });

  it('refuse too few bytes', () => {
    outOfRange(
      () => world.pack(new Int32Array(2), { into: new Uint8Array(9), offset: 2 }),
      /7 bytes from offset 2, but the data has 8/,
    );
    outOfRange(() => world.unpack(new Uint8Array(7), new Int32Array(2)), /"packed" has 7 bytes/);
    wrongType(() => world.unpack(new Int32Array(2), new Int32Array(2)), /"packed" must be a Uint8Array/);
  });
});
