// Every predefined operation × every element type, against the same sums done in JavaScript.
import { expect } from 'chai';
import { Datatype, init, pairs, view } from 'tsmpi';
import { arrayOf, FLOATS, outOfRange, range, SIGNED, UNSIGNED, wrongType, wrongValue } from './elements.js';
import { FORMS, giving, runCases, titleOf } from './forms.js';

const { world } = init();
const { rank, size } = world;
const ranks = range(size);

const ARITHMETIC = {
  sum: (a, b) => a + b,
  prod: (a, b) => a * b,
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
};
const LOGICAL = {
  land: (a, b) => BigInt(!!a && !!b),
  lor: (a, b) => BigInt(!!a || !!b),
  lxor: (a, b) => BigInt(!a !== !b),
};
const BITWISE = { band: (a, b) => a & b, bor: (a, b) => a | b, bxor: (a, b) => a ^ b };
const INTEGER = { ...ARITHMETIC, ...LOGICAL, ...BITWISE };
const NAMES = [...Object.keys(INTEGER), 'minloc', 'maxloc'];

// Long enough for a library's vector instructions, with some left over for its plain loop.
const LENGTH = 131;

/** Bits from all over the type's range, so that sums overflow and the top bit is often set, and some zeros. */
const bits = (r, i) => ((i + r) % 5 === 0 ? 0n : (BigInt(131 * r + i + 1) ** 3n * 0x9e3779b97f4a7c15n) >> 7n);

/** A row of the table: rank `r`'s values, the buffer that holds some values, and the operations allowed. */
function integers(Type) {
  const wrap = (value) => BigInt[SIGNED.includes(Type) ? 'asIntN' : 'asUintN'](8 * Type.BYTES_PER_ELEMENT, value);
  return {
    name: Type.name,
    value: (r, i) => wrap(bits(r, i)),
    hold: (values) => arrayOf(Type, values.map(wrap)),
    operations: INTEGER,
  };
}

const viewOf = (datatype, array, count) => view(array, datatype, { count });
const complex = (name, Type) => ({
  name,
  value: (r, i) => [1 + ((r + i) % 4), 1 + 2 * ((3 * r + i) % 3) + 0.5],
  hold: (values) => viewOf(Datatype[name], Type.from(values.flat()), values.length),
  operations: { sum: ([a, b], [c, d]) => [a + c, b + d], prod: ([a, b], [c, d]) => [a * c - b * d, a * d + b * c] },
});
const byteSized = (name, value, operations) => ({
  name,
  value,
  hold: (values) => viewOf(Datatype[name], arrayOf(Uint8Array, values), values.length),
  operations,
});
// Ties are common, and the lowest index must win them.
const located = (Type) => ({
  name: `pairs of ${Type.name}`,
  value: (r, i) => [((r * r + i) % 3) - 1, (5 * r + i) % 7],
  hold: (values) =>
    pairs(
      arrayOf(
        Type,
        values.map(([value]) => value),
      ),
      values.map(([, index]) => index),
    ),
  operations: {
    minloc: (a, b) => ((a[0] - b[0] || a[1] - b[1]) < 0 ? a : b),
    maxloc: (a, b) => ((b[0] - a[0] || a[1] - b[1]) < 0 ? a : b),
  },
});

const TABLE = [
  ...[...SIGNED, ...UNSIGNED].map(integers),
  // Quarters, whose sums and products are exact in any order.
  ...FLOATS.map((Type) => ({
    name: Type.name,
    value: (r, i) => ((7 * r + 3 * i) % 11) / 2 - 2.25,
    hold: (values) => Type.from(values),
    operations: ARITHMETIC,
  })),
  complex('complex64', Float32Array),
  complex('complex128', Float64Array),
  byteSized('bool', (r, i) => BigInt((i >> r) & 1), LOGICAL),
  byteSized('byte', (r, i) => bits(r, i) & 255n, BITWISE),
  byteSized('char', () => 65n, {}),
  ...[...FLOATS, Int16Array, Int32Array, BigInt64Array].map(located),
];

const contents = (data) => data.toArray?.() ?? data.array ?? data;
const valuesOf = (row, r) => range(LENGTH).map((i) => row.value(r, i));
const combined = (row, op, among) =>
  contents(row.hold(range(LENGTH).map((i) => among.map((r) => row.value(r, i)).reduce(row.operations[op]))));

function cases(method, among, inPlace) {
  return TABLE.flatMap((row) =>
    Object.keys(row.operations).map((op) => {
      const data = row.hold(valuesOf(row, rank));
      return {
        label: `'${op}' on ${row.name}`,
        method,
        args: [data, op, { into: inPlace ? data : undefined }],
        check: (result) => expect(contents(result)).to.deep.equal(combined(row, op, among)),
      };
    }),
  );
}

describe('predefined reductions', () => {
  for (const form of FORMS) {
    it(`combine every type with every operation that it allows, ${titleOf(form)}`, () =>
      runCases(world, form, cases('allreduce', ranks, false)));
    it(`do so in place, ${titleOf(form)}`, () => runCases(world, form, cases('allreduce', ranks, true)));
  }

  it('do so in a scan', () => runCases(world, 'nonblocking', cases('scan', range(rank + 1), false)));

  it('do so in reduceLocal', () => {
    for (const row of TABLE) {
      for (const op of Object.keys(row.operations)) {
        const inout = row.hold(valuesOf(row, 1));
        expect(world.reduceLocal(row.hold(valuesOf(row, 0)), inout, op)).to.equal(inout);
        expect(contents(inout), `'${op}' on ${row.name}`).to.deep.equal(combined(row, op, [0, 1]));
      }
    }
  });

  it('refuse every other pairing with a TypeError', () => {
    for (const row of TABLE) {
      for (const op of NAMES.filter((name) => !(name in row.operations))) {
        wrongValue(
          () => world.allreduce(row.hold([row.value(0, 0)]), op),
          new RegExp(`allreduce: '${op}' is not defined for`),
        );
      }
    }
    wrongValue(() => world.allreduce(1, 'band'), /Use an integer array, a bigint or a boolean/);
    wrongValue(() => world.allreduce(1, 'maxloc'), /pairs\(values, index\)/);
    wrongValue(() => world.allreduce(true, 'sum'), /it allows 'land', 'lor', 'lxor'/);
    for (const op of ['SUM', 'replace', undefined, Math.max])
      wrongValue(() => world.allreduce(1, op), /"op" must be an Op or one of/);
  });

  it('refuse a derived datatype, and say what to use', () => {
    const two = Datatype.contiguous(2, Datatype.float64);
    wrongValue(() => world.allreduce(view(new Float64Array(2), two), 'sum'), /it needs an Op/);
    two.free();
  });

  it('keep infinities, and the extremes of a bigint', () => {
    runCases(world, 'blocking', [
      giving(-Infinity, 'number', 'allreduce', rank === 0 ? -Infinity : 1, 'min'),
      giving(2n ** 63n - 1n, 'bigint', 'allreduce', rank === 0 ? 2n ** 63n - 1n : -(2n ** 63n), 'max'),
    ]);
    outOfRange(() => world.allreduce(2n ** 63n, 'sum'), /must fit in a signed 64-bit integer/);
  });
});

describe('pairs', () => {
  it('finds the rank that holds the greatest value', () => {
    expect(world.allreduce(pairs(-Math.abs(rank - 1), rank), 'maxloc').get(0).index).to.equal(Math.min(1, size - 1));
    expect(world.allreduce(pairs(2n ** 62n - BigInt(rank), rank), 'minloc').toArray()).to.deep.equal([
      { value: 2n ** 62n - BigInt(size - 1), index: size - 1 },
    ]);
  });

  it('refuses what it cannot hold', () => {
    wrongType(() => pairs(new Uint8Array(1), 0), /"values" must be a number, a bigint, or a Float64Array/);
    outOfRange(() => pairs(new Float64Array(2), [0]), /"index" must have 2 entries/);
    outOfRange(() => pairs(1, 2 ** 31), /"index" must be an integer/);
    outOfRange(() => pairs(2n ** 63n, 0), /must fit in a signed 64-bit integer/);
  });
});
