// test/jobs/file compares these layouts and values with NumPy's.
import { inspect } from 'node:util';
import { expect } from 'chai';
import { fromFloat16, toFloat16 } from '../../../src/data/float16.ts';
import { record } from '../../../src/data/record.ts';
import { outOfRange, wrongType, wrongValue } from '../../ranks/messaging/elements.js';

describe('float16', () => {
  it('has the values of binary16', () => {
    const values = [0x3c00, 0xc000, 0x7bff, 0x0400, 0x0001, 0x8000, 0xfc00, 0x7e01].map(fromFloat16);
    expect(values).to.deep.equal([1, -2, 65504, 2 ** -14, 2 ** -24, -0, -Infinity, NaN]);
    expect([NaN, -0, 1e300, 5e-324].map(toFloat16)).to.deep.equal([0x7e00, 0x8000, 0x7c00, 0]);
  });

  it('rounds to the nearest value, and a tie to the even one', () => {
    const wrong = [];
    for (let bits = 0; bits < 0x7c00; bits++) {
      const low = fromFloat16(bits);
      const middle = (low + Math.min(fromFloat16(bits + 1), 65536)) / 2;
      const got = [low, -low, middle * (1 - 2 ** -52), middle, middle * (1 + 2 ** -52)].map(toFloat16);
      if (got.join() !== [bits, bits | 0x8000, bits, bits + (bits % 2), bits + 1].join()) wrong.push(bits);
    }
    expect(wrong).to.deep.equal([]);
  });
});

describe('the fields of records', () => {
  const Point = record({ x: 'float32', tag: 'uint8' });

  it('may have several dimensions, which are flat in C order', () => {
    const Cell = record({ m: ['float64', 3, 3], z: ['complex64', [1, 2]], grid: [Point, 2, 1], none: ['int64', 0] });
    expect([record({ m: ['float64', 3, 3] }).byteLength, Cell.byteLength]).to.deep.equal([72, 104]);
    const rows = [0, 3, 6].map((first) => [first, first + 1, first + 2]);
    const z = [[Float32Array.of(1, 2), [3, 4]]];
    const cells = Cell.from([{ m: rows, z, grid: [[{ x: 1 }], [{ x: 2 }]] }]);
    expect(cells.get(0)).to.deep.equal({
      m: Float64Array.from(rows.flat()),
      z: Float32Array.of(1, 2, 3, 4),
      grid: [1, 2].map((x) => ({ x, tag: 0 })),
      none: new BigInt64Array(0),
    });
    outOfRange(() => cells.set(0, { m: [[1, 2, 3], [4], [7, 8, 9]] }), /"m\[1\]" must have 3 entries, but has 1/);
    outOfRange(() => cells.set(0, { m: [1, 2, 3] }), /"m" must have 9 entries, but has 3/);
    wrongType(() => cells.set(0, { z: [1, 2, 'three', 4] }), /"z\[2\]" must be a number, but got 'three'/);
    wrongType(() => record({ m: ['float64', 3, '3'] }), /"m\[2\]" must be a number/);
    outOfRange(() => record({ m: ['float64'] }), /number of lengths of m/);
    outOfRange(() => record({ m: ['int8', 2 ** 16, 2 ** 16] }), /has 4294967296 elements/);
  });

  it('may be text, which is never cut short', () => {
    const Label = record({ name: ['char', 4], wide: ['char32', 2], tags: ['char', 2, 1] });
    const labels = Label.from([{ name: 'grö', wide: '🙂é', tags: ['a', ''] }]);
    expect(Buffer.from(labels.array).toString('hex')).to.equal('6772c3b6' + '42f60100e9000000' + '61000000');
    labels.at(0).name = 'x';
    expect(labels.get(0)).to.deep.equal({ name: 'x', wide: '🙂é', tags: ['a', ''] });
    expect([...labels.array.subarray(0, 4)]).to.deep.equal([120, 0, 0, 0]);
    outOfRange(() => labels.set(0, { name: 'größ' }), /"name" holds 4 bytes of UTF-8, but 'größ' has 6/);
    outOfRange(() => labels.set(0, { wide: 'abc' }), /holds 2 characters/);
    wrongValue(() => labels.set(0, { name: 'a\0b' }), /NUL/);
    wrongValue(() => labels.set(0, { name: '\ud800' }), /lone surrogate/);
    wrongType(() => labels.set(0, { name: 5 }), /must be a string/);
    expect(labels.at(0).tags).to.be.frozen;
  });

  it('may be packed, or lie at given offsets', () => {
    const Packed = record({ on: 'bool', id: 'int64', home: Point }, { packed: true });
    expect([Packed.offsets, Packed.byteLength]).to.deep.equal([{ on: 0, id: 1, home: 9 }, 17]);
    expect(record({ a: 'int8', inner: Packed, b: 'int16' }).offsets).to.deep.equal({ a: 0, inner: 1, b: 18 });
    const Sparse = record({ 1: 'int16', 0: 'uint8' }, { offsets: { 0: 5, 1: 1 }, byteLength: 7 });
    expect([...Sparse.from([{ 0: 9, 1: -1 }]).array]).to.deep.equal([0, 255, 255, 0, 0, 9, 0]);
    const two = { a: 'int32', b: 'int8' };
    outOfRange(() => record(two, { offsets: { a: 0, b: 3 } }), /"b" starts at byte 3, inside "a"/);
    wrongType(() => record(two, { offsets: { a: 0 } }), /"offsets.b" must be a number/);
    wrongValue(() => record(two, { offsets: { a: 0, b: 4, c: 5 } }), /'c', which is no field/);
    outOfRange(() => record(two, { byteLength: 4 }), /"byteLength" must be an integer from 5/);
    wrongType(() => record(two, true), /"options" must be an object of the form \{ packed/);
    wrongType(() => record([['a', 'int8']]), /"fields" must be an object/);
  });

  for (const element of ['float64', 'float16']) {
    it(`are changed in place where no typed array of ${element} can lie`, () => {
      const items = record({ on: 'bool', at: [element, 4] }, { packed: true }).array(1);
      const { at } = items.at(0);
      at.fill(1).subarray(2).set([3, 4]);
      at[1] += 0.5;
      at.forEach((value, i, array) => (array[i] = 2 * value));
      expect([...items.get(0).at]).to.deep.equal([2, 3, 6, 8]);
      items.set(0, { at: at.toReversed() });
      expect([[...at], at.length, at[4]]).to.deep.equal([[8, 6, 3, 2], 4, undefined]);
      wrongType(() => at.buffer, /copy it with slice/);
    });
  }

  it('show in console.log and in JSON', () => {
    const points = Point.array(1000);
    points.set(0, { x: 1 });
    expect(inspect(points.subarray(0, 1))).to.equal('RecordArray [ { x: 1, tag: 0 } ]');
    expect(inspect(points)).to.include('... 900 more items');
    expect(inspect(Point, { breakLength: Infinity })).to.equal(
      "RecordType { fields: { x: 'float32', tag: 'uint8' }, offsets: { x: 0, tag: 4 }, byteLength: 8 }",
    );
    expect(JSON.stringify(points.subarray(0, 1))).to.equal('[{"x":1,"tag":0}]');
  });
});
