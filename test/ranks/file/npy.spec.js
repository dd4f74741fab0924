import fs from 'node:fs';
import { expect } from 'chai';
import { blockOf, Datatype, readNpy, record, view, writeNpy } from 'tsmpi';
import { warningsOf } from '../warnings.js';
import { failure, range, self, useScratch, world } from './scratch.js';

const { rank, size } = world;

/** The places, in C order, of a block's elements in the whole array. */
function indicesOf({ start, shape }, whole) {
  return shape.reduce((at, length, i) => at.flatMap((base) => range(length, base * whole[i] + start[i])), [0]);
}

function npy(dictionary, data = Buffer.alloc(0), version = [1, 0]) {
  const length = Buffer.alloc(version[0] === 1 ? 2 : 4);
  length.writeUIntLE(dictionary.length, 0, length.length);
  return Buffer.concat([
    Buffer.from('\x93NUMPY', 'latin1'),
    Buffer.from(version),
    length,
    Buffer.from(dictionary),
    data,
  ]);
}

const described = (descr, shape, order = 'False') =>
  `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': ${shape}}`;

describe('.npy files', () => {
  const { shared, own } = useScratch();

  it('split evenly, with the longer blocks first', () => {
    const lengths = { 1: [5], 2: [3, 2], 3: [2, 2, 1], 4: [2, 1, 1, 1] }[size];
    const start = lengths.slice(0, rank).reduce((sum, length) => sum + length, 0);
    expect(blockOf(world, [5, 7])).to.deep.equal({ start: [start, 0], shape: [lengths[rank], 7] });
  });

  it('are written from a grid, and read back by rows, where some ranks get none', () => {
    const shape = [2, 5, 3];
    const grid = world.cartesian({ dims: [1, 0, 0] });
    writeNpy(grid, shared('grid.npy'), Int32Array.from(indicesOf(blockOf(grid, shape), shape)), { shape });
    grid.free();
    expect(fs.readFileSync(shared('grid.npy')).subarray(128)).to.deep.equal(
      Buffer.from(Int32Array.from(range(30)).buffer),
    );
    const block = blockOf(world, shape);
    const data = Int32Array.from(indicesOf(block, shape));
    expect(readNpy(world, shared('grid.npy'))).to.deep.equal({ data, dtype: 'int32', shape, block });
  });

  it('give any block, also from Fortran order and into a view with gaps', () => {
    const shape = [3, 4, 5, 2];
    const block = { start: [1, 1, 2, 0], shape: [2, 3, 2, 2] };
    const expected = indicesOf(block, shape);
    const [plain, fortran] = [own(), own()];
    writeNpy(self, plain, Int16Array.from(range(120)), { shape });
    const reversed = range(2).flatMap((d) =>
      range(5).flatMap((c) => range(4).flatMap((b) => range(3).map((a) => 40 * a + 10 * b + 2 * c + d))),
    );
    const bigEndian = Buffer.from(reversed.flatMap((value) => [0, value]));
    fs.writeFileSync(fortran, npy(described("'>i2'", '(3, 4, 5, 2)', 'True'), bigEndian));
    const everyOther = Datatype.vector(24, 1, 2, Datatype.int16);
    for (const path of [plain, fortran]) {
      expect([...readNpy(self, path, { block: () => block, into: Int16Array }).data]).to.deep.equal(expected);
      expect([...readNpy(self, path, { block, into: new Int16Array(24) }).data]).to.deep.equal(expected);
      const { data } = readNpy(self, path, { block, into: view(new Int16Array(48).fill(-1), everyOther) });
      expect([...data.array]).to.deep.equal(expected.flatMap((value) => [value, -1]));
    }
    everyOther.free();
  });

  it('replace the file behind a link, and keep its permissions', () => {
    fs.mkdirSync(own('folder'));
    const [path, link] = [own('folder/real.npy'), own('link')];
    fs.writeFileSync(path, 'old', { mode: 0o640 });
    fs.symlinkSync(path, link);
    writeNpy(self, link, Float64Array.of(1, 2), { shape: [2] });
    expect([...readNpy(self, path).data]).to.deep.equal([1, 2]);
    expect([fs.lstatSync(link).isSymbolicLink(), fs.statSync(path).mode & 0o777]).to.deep.equal([true, 0o640]);
    expect(fs.readdirSync(own('folder'))).to.deep.equal(['real.npy']);
  });

  it('may have any header that Python would read', () => {
    const path = own();
    fs.writeFileSync(path, npy('{"shape":(2L,1L,),\r\n "fortran_order":False,"descr":"u1"}  \n', Buffer.of(7, 8, 9)));
    expect(readNpy(self, path)).to.deep.include({ data: Uint8Array.of(7, 8), shape: [2, 1] });
  });

  const dtypeIn = (path) => /'descr': (.*), 'fortran/.exec(fs.readFileSync(path, 'latin1'))[1];

  for (const [descr, dtype, itemSize] of [
    ["'|b1'", 'bool', 1],
    ["'<c16'", 'complex128', 16],
    ["'<f2'", 'float16', 2],
    ["[('x', '<f8'), ('y', '<f8')]", 'record', 16],
  ]) {
    it(`of ${dtype} are written back as they were read, though some ranks hold nothing`, () => {
      const [from, to] = [shared(`${dtype}.npy`), shared('copy.npy')];
      const items = Buffer.from(range(2 * itemSize).map((i) => i % 2));
      if (rank === 0) fs.writeFileSync(from, npy(described(descr, '(1, 2)'), items));
      const read = readNpy(world, from, { shape: [1, 2] });
      const { data, shape } = read;
      const copied = dtype === 'record' ? data.type.from(data) : data.slice();
      for (const given of [[read], [data, read], [data, { shape }], [copied, { shape, dtype }]]) {
        expect(warningsOf(() => writeNpy(world, to, ...given))).to.deep.equal([]);
        expect([read.dtype, dtypeIn(to), fs.readFileSync(to).subarray(128)]).to.deep.equal([dtype, descr, items]);
      }
    });
  }

  it('hold plain numbers when the data no longer fits the type that it was read as', () => {
    const path = own();
    const written = (...given) => (writeNpy(self, path, ...given), dtypeIn(path));
    expect(written(Float32Array.of(3, 4), { shape: [1], dtype: 'complex64' })).to.equal("'<c8'");
    const complex = readNpy(self, path);
    expect([written(complex.data, { shape: [1, 2] }), written(Int8Array.of(5), complex)]).to.eql(["'<f4'", "'|i1'"]);
    expect(written(Uint8Array.of(1), { shape: [1], dtype: 'bool' })).to.equal("'|b1'");
    expect(written(readNpy(self, path).data.fill(7), { shape: [1] })).to.equal("'|u1'");
    const warnings = warningsOf(() => written(Float64Array.of(1), { shape: [1], dtype: 'float32', sizes: [1] }));
    expect(warnings.join('\n')).to.match(/'sizes' is ignored; did you mean 'shape'.*\n.*but the file holds float64/);

    const Pair = record({ x: 'float64', y: 'float64' });
    expect(written(Pair.from([{ x: 1, y: 2 }]), { shape: [1, 2] })).to.equal("'<f8'");
    expect(readNpy(self, path, { into: Pair.array(1) }).data.get(0)).to.deep.equal({ x: 1, y: 2 });
    failure(() => written(Pair.array(3), { shape: [4] }), 'ERR_OUT_OF_RANGE', 'holds 3 elements');
  });

  it('of records go from and to views with gaps, and leave the gaps inside records alone', () => {
    const path = own();
    const Point = record({ tag: 'uint8', x: 'float32' });
    const points = Point.from(range(4).map((n) => ({ tag: n, x: n / 2 })));
    const everyOther = Datatype.vector(2, 1, 2, Point.datatype);
    writeNpy(self, path, view(points.array, everyOther), { shape: [2] });
    readNpy(self, path, { into: view(points.array, everyOther, { offset: 8 }) });
    everyOther.free();
    expect(points.toArray()).to.deep.equal([0, 0, 2, 2].map((n) => ({ tag: n, x: n / 2 })));
    const into = Point.over(new Uint8Array(16).fill(9));
    expect([...readNpy(self, path, { into }).data.array.subarray(8, 12)]).to.deep.equal([2, 9, 9, 9]);

    const refused = (into, message) => failure(() => readNpy(self, path, { into }), 'ERR_INVALID_ARG_TYPE', message);
    refused(record({ tag: 'uint8', x: 'float64' }), `the field 'x' is float32 there, but float64 in "into"`);
    refused(record({ x: 'float32' }), `the field 'tag' is uint8 there, but absent in "into"`);
    refused(Uint8Array, 'holds records of tag, x, so "into" must be a record type');
  });

  it('must have the shape that the reader states', () => {
    const path = shared('wide.npy');
    if (rank === 0) writeNpy(self, path, new Int8Array(24), { shape: [4, 6] });
    const message = 'holds an array of [4, 6], but "shape" is [6, 4]';
    failure(() => readNpy(world, path, { shape: [6, 4] }), 'ERR_OUT_OF_RANGE', message);
    failure(() => readNpy(world, path, new Int8Array(24)), 'ERR_INVALID_ARG_TYPE', 'did you mean { into }?');
  });

  const good = npy(described("'<f8'", '(2, 3)'), Buffer.alloc(48));
  const [FORMAT, UNSUPPORTED] = ['ERR_NPY_FORMAT', 'ERR_NPY_UNSUPPORTED'];
  const flawed = [
    [Buffer.alloc(0), FORMAT, 'it is cut short: it has 0 bytes, but the start of a .npy file needs 12'],
    [good.subarray(0, 30), FORMAT, 'it is cut short: it has 30 bytes, but its header needs 67'],
    [good.subarray(0, -1), FORMAT, 'it is cut short: it has 114 bytes, but its array of [2, 3] float64 needs 115'],
    [npy(described("'<f8'", '(4294967296, 4294967296)')), FORMAT, 'float64 needs 147573952589676410000'],
    [Buffer.from('1,2,3\n4,5,6\n7,8,9\n'), FORMAT, "it is not a .npy file: it starts with '1,2,3\\n'"],
    [Buffer.from('PK\x03\x04'), UNSUPPORTED, 'it is a zip archive (.npz)'],
    [npy('{}', undefined, [4, 0]), UNSUPPORTED, 'its format version is 4.0, not 1.0, 2.0 or 3.0'],
    [npy(' '.repeat(2 ** 20 + 1), undefined, [2, 0]), FORMAT, 'its header has 1048577 bytes, but the limit is 1048576'],
    [npy(`{${' '.repeat(1e6)}x`, undefined, [2, 0]), FORMAT, "its header is not a Python dictionary, from 'x' on"],
    [npy("__import__('os')"), FORMAT, 'its header is not a Python dictionary'],
    [npy("{'descr': '<f8'}"), FORMAT, "must have the keys descr, fortran_order and shape, but has 'descr'"],
    [npy(described("'<f8'", '(-1,)')), FORMAT, "its shape is '(-1,)', not a tuple of at most 64 integers"],
    [npy(described("'<f8'", `(${'1,'.repeat(65)})`)), FORMAT, 'not a tuple of at most 64 integers'],
    [npy(described("'<f8'", '()', '1')), FORMAT, "its fortran_order is '1', not True or False"],
    [npy(described("'constructor'", '()')), UNSUPPORTED, "its dtype is 'constructor', not one of bool, int8"],
    [npy(described("[('a', 'u1'), ('a', 'u1')]", '()')), FORMAT, "its dtype has two fields named 'a'"],
    [npy(described("['a', 'u1']", '()')), FORMAT, 'in the place of a field'],
    [npy(described("[('a', 'u1', 3.5)]", '()')), FORMAT, "the field 'a' of its dtype is not a type and a shape"],
    [npy(described("[('a', [('b', '|O')])]", '()')), UNSUPPORTED, "the field 'b' of its dtype is '|O', not text"],
    [npy(described("[('a', 'S9999999999')]", '(0,)')), UNSUPPORTED, 'its dtype is beyond the limits of a record'],
    [npy(described('[]', '()')), UNSUPPORTED, 'at least one field'],
    [npy(described('['.repeat(60000), '()')), FORMAT, "its header is not a Python dictionary, from '[[[["],
  ];
  for (const [bytes, code, message] of flawed) {
    it(`are refused with "${message}"`, () => {
      const path = own();
      fs.writeFileSync(path, bytes);
      expect(failure(() => readNpy(self, path), code, message).message).to.include(`readNpy of '${path}': `);
    });
  }

  it('refuse arguments that do not fit', () => {
    const path = own();
    fs.writeFileSync(path, good);
    failure(
      () => readNpy(self, path, { into: Int32Array }),
      'ERR_INVALID_ARG_TYPE',
      'holds float64, but "into" is for int32',
    );
    failure(() => readNpy(self, path, { into: new Float64Array(5) }), 'ERR_OUT_OF_RANGE', '"into" holds 5 elements');
    failure(
      () => readNpy(self, path, { block: { start: [1, 0], shape: [2, 3] } }),
      'ERR_OUT_OF_RANGE',
      'reaches outside',
    );
    failure(() => writeNpy(self, path, new Int8Array(1)), 'ERR_INVALID_ARG_TYPE', '"shape"');
    failure(() => writeNpy(self, shared(''), new Int8Array(1), { shape: [1] }), 'MPI_ERR_BAD_FILE', 'a directory');
    failure(
      () => writeNpy(self, own('no/a.npy'), new Int8Array(1), { shape: [1] }),
      'MPI_ERR_NO_SUCH_FILE',
      "no/a.npy'",
    );
    const half = { shape: [2], block: { start: [0], shape: [1] } };
    failure(() => writeNpy(self, path, new Int8Array(1), half), 'ERR_OUT_OF_RANGE', 'they hold 1 of its 2 elements');
    expect(fs.readFileSync(path)).to.deep.equal(good);
  });

  if (size > 1) {
    it('fail on every rank when one rank is at fault', () => {
      const path = shared('kept.npy');
      const shape = [size];
      if (rank === 0) fs.writeFileSync(path, good);
      failure(() => writeNpy(world, path, new Int8Array(rank === 1 ? 2 : 1), { shape }), 'ERR_OUT_OF_RANGE', 'holds 2');
      failure(() => writeNpy(world, path, rank ? new Int8Array(1) : new Uint8Array(1), { shape }), 'ERR_MPI_MISMATCH');
      const block = { start: [rank === 1 ? 0 : rank], shape: [1] };
      failure(() => writeNpy(world, path, new Int8Array(1), { shape, block }), 'ERR_OUT_OF_RANGE', 'some overlap');
      failure(
        () => readNpy(world, path, { into: rank === 1 ? Int8Array : Float64Array }),
        'ERR_INVALID_ARG_TYPE',
        'int8',
      );
      expect(fs.readFileSync(path)).to.deep.equal(good);
    });
  }
});
