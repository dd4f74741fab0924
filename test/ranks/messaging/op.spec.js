import assert from 'node:assert/strict';
import { expect } from 'chai';
import { Datatype, init, Op, partition, record, view, waitAll } from 'tsmpi';
import { ARRAY_TYPES, arrayOf, expectRefusal, freed, range, total, withOwned, wrongType } from './elements.js';
import { FORMS, giving, runCases, titleOf } from './forms.js';

const { world, self } = init();
const { rank, size } = world;
const ranks = range(size);

const elementwise = (combine, options) =>
  Op.create((input, inout) => input.forEach((value, i) => (inout[i] = combine(value, inout[i]))), options);
/** Writes one number after the other: associative, and as far from commutative as can be. */
const append = (a, b) => Number(`${a}${b}`);
const digit = (r, i) => 1 + ((r + 2 * i) % 9);
const digitsOf = (r, length) => Float64Array.from(range(length), (i) => digit(r, i));
const appended = (upTo, length, from = 0) =>
  Float64Array.from(range(length), (i) =>
    range(upTo)
      .map((r) => digit(r, from + i))
      .reduce(append),
  );

describe('Op', () => {
  for (const form of FORMS) {
    it(`is applied in rank order by every reduction, ${titleOf(form)}`, () =>
      withOwned((own) => {
        const op = own(elementwise(append));
        // Libraries choose another algorithm for long messages.
        const cases = [3, 3000].flatMap((n) => {
          const [label, mine, all] = [`${n} elements`, digitsOf(rank, n), digitsOf(rank, n * size)];
          return [
            giving(appended(size, n), label, 'allreduce', mine, op),
            ...ranks.map((root) =>
              giving(rank === root ? appended(size, n) : undefined, label, 'reduce', mine, op, root),
            ),
            giving(appended(rank + 1, n), label, 'scan', mine, op),
            giving(rank === 0 ? undefined : appended(rank, n), label, 'exscan', mine, op),
            giving(appended(size, n, rank * n), label, 'reduceScatterBlock', all, op),
            giving(
              appended(size, n, rank * n),
              label,
              'reduceScatter',
              partition(
                all,
                ranks.map(() => n),
              ),
              op,
            ),
          ];
        });
        runCases(world, form, cases);
      }));

    it(`keeps that order in place, ${titleOf(form)}`, () =>
      withOwned((own) => {
        const op = own(elementwise(append));
        const cases = [3, 3000].flatMap((n) => {
          const inPlace = (method, length, expected, ...rest) => {
            const data = digitsOf(rank, length);
            const check = (result) => expect(result?.subarray(0, n)).to.deep.equal(expected);
            return { label: `${n} elements`, method, args: [data, op, ...rest, { into: data }], check };
          };
          return [
            inPlace('allreduce', n, appended(size, n)),
            ...ranks.map((root) => inPlace('reduce', n, rank === root ? appended(size, n) : undefined, root)),
            inPlace('scan', n, appended(rank + 1, n)),
            inPlace('exscan', n, rank === 0 ? undefined : appended(rank, n)),
            inPlace('reduceScatterBlock', n * size, appended(size, n, rank * n)),
          ];
        });
        runCases(world, form, cases);
      }));
  }

  it('gets arrays of the element type, and works on scalars', () =>
    withOwned((own) => {
      const op = own(elementwise((a, b) => a + b, { commutative: true }));
      expect([op.commutative, own(elementwise(append)).commutative]).to.deep.equal([true, false]);
      runCases(world, 'nonblocking', [
        ...ARRAY_TYPES.map((Type) =>
          giving(arrayOf(Type, [total(ranks), size]), Type.name, 'allreduce', arrayOf(Type, [rank, 1]), op),
        ),
        giving(size / 2, 'number', 'allreduce', 0.5, op),
        giving(BigInt(size), 'bigint', 'allreduce', 1n, op),
      ]);
    }));

  it('sees whole items of a derived datatype, and leaves the gaps alone', () =>
    withOwned((own) => {
      // x ↦ ax + b, stored as a, gap, b. Composing them does not commute.
      const map = own(Datatype.vector(2, 1, 2, Datatype.int32));
      const compose = own(
        Op.create((first, then) => {
          for (let i = 0; i < then.length; i += 3)
            then.set([then[i] * first[i], 77, then[i] * first[i + 2] + then[i + 2]], i);
        }),
      );
      const [a, b] = ranks.reduce(([a, b], r) => [(r + 2) * a, (r + 2) * b + r + 1], [1, 0]);
      for (const form of ['blocking', 'nonblocking']) {
        const maps = (...triple) => view(Int32Array.of(...triple, ...triple), map, { count: 2 });
        const check = ({ array }) => expect([...array]).to.deep.equal([a, -1, b, a, -1, b]);
        runCases(world, form, [
          {
            label: form,
            method: 'allreduce',
            args: [maps(rank + 2, 5, rank + 1), compose, { into: maps(0, -1, 0) }],
            check,
          },
        ]);
      }
    }));

  for (const form of FORMS) {
    it(`works on datatypes whose data starts before or after their origin, ${titleOf(form)}`, () =>
      withOwned((own) => {
        const shapes = [-2, 1].flatMap((first) =>
          [2, 1200].flatMap((n) => [true, false].map((commutative) => [first, n, commutative])),
        );
        const cases = shapes.flatMap(([first, n, commutative]) => {
          const add = own(elementwise((a, b) => a + b, { commutative }));
          // Two elements with a gap between them, so that item i starts at element 2 + first + 3i.
          const type = own(Datatype.indexedBlock(1, [first, first + 2], Datatype.int32));
          const isData = (i, count) => i >= 2 + first && i < 2 + first + 3 * count && (i - 2 - first) % 3 !== 1;
          const filled = (count, value) =>
            Int32Array.from({ length: 3 * count + 4 }, (_, i) => (isData(i, count) ? value(i) : -1));
          const items = (count, value) => view(filled(count, value), type, { offset: 2, count });
          const caseOf = (method, count, rest, value) => ({
            label: `${n} items from ${first}, commutative: ${commutative}`,
            method,
            args: [items(count, (i) => i), add, ...rest, { into: items(n, () => 0) }],
            check: (result) => assert.deepEqual(result?.array, value && filled(n, value)),
          });
          return [
            caseOf('allreduce', n, [], (i) => size * i),
            caseOf('reduce', n, [size - 1], rank === size - 1 ? (i) => size * i : undefined),
            caseOf('scan', n, [], (i) => (rank + 1) * i),
            caseOf('exscan', n, [], rank > 0 ? (i) => rank * i : undefined),
            caseOf('reduceScatterBlock', n * size, [], (i) => size * (i + 3 * n * rank)),
          ];
        });
        runCases(world, form, cases);
      }));
  }

  it('can have 1,000 closures alive and under way at once', async () => {
    const ops = range(1000).map((k) => elementwise((a, b) => a + b + k, { commutative: true }));
    const results = await Promise.all(ops.map((op) => world.iallreduce(Int32Array.of(1), op)));
    expect(results.map(([value]) => value)).to.deep.equal(range(1000).map((k) => size + (size - 1) * k));
    expect(ops.map((op) => world.reduceLocal(Int32Array.of(0), Int32Array.of(0), op)[0])).to.deep.equal(range(1000));
    for (const op of ops) op.free();
  });

  it('states its limit on reductions under way, and recovers [misuse]', () =>
    withOwned((own) => {
      const op = own(elementwise(append));
      const pending = [];
      // None can complete, and give up its place, while rank 0 is the only one to have started.
      const fill = () => range(2049).forEach(() => pending.push(pair.iallreduce(1, op)));
      const pair = own(world.split(rank < 2 ? 0 : undefined));
      if (pair?.size !== 2) return;
      if (rank === 0) {
        expectRefusal(fill, RangeError, 'ERR_OUT_OF_RANGE', /at most 2048 reductions with an Op/);
        pair.send(Int32Array.of(pending.length), 1);
      } else for (let left = pair.recv(Int32Array, 0).data[0]; left > 0; left--) pending.push(pair.iallreduce(1, op));
      expect(new Set([...waitAll(pending), pair.allreduce(1, op)])).to.deep.equal(new Set([11]));
    }));

  it('completes a reduction after it and the record type are freed', () => {
    const Tally = record({ hits: 'int16', weight: 'float64' });
    const add = Op.create((input, inout) => void (inout.at(0).weight += input.at(0).weight));
    const request = world.iallreduce(Tally.from([{ hits: 3, weight: 0.5 }]), add);
    add.free();
    Tally.free();
    expect(request.wait().toArray()).to.deep.equal([{ hits: 3, weight: size / 2 }]);
    freed(() => world.allreduce(1, add));
    add.free();
  });

  it("gives the closure arrays that cannot reach MPI's memory afterwards", () =>
    withOwned((own) => {
      const kept = [];
      const op = own(Op.create((input, inout) => void (kept.push(input, inout), (inout[0] += input[0]))));
      const data = Float64Array.of(1);
      const results = [
        world.allreduce(data, op, { into: new Float64Array(1) }),
        world.reduceLocal(data, Float64Array.of(size - 1), op),
      ];
      expect(kept.length).to.be.at.least(2);
      for (const array of kept) array.fill(-1);
      expect([data, ...results].map(([value]) => value)).to.deep.equal([1, size, size]);
    }));

  it('refuses MPI calls from inside the closure, and goes on', () =>
    withOwned((own) => {
      const type = own(Datatype.contiguous(1, Datatype.int8));
      const idle = self.irecv(new Int8Array(1));
      const attempts = [
        () => world.barrier(),
        () => world.allreduce(5, 'sum'),
        () => self.send(new Int8Array(1), 0),
        () => idle.test(),
        () => idle.wait(),
        () => world.dup(),
        () => type.free(),
        () => type.dup(),
        () => init().finalize(),
      ];
      const codes = new Set();
      const op = own(
        Op.create((input, inout) => {
          for (const attempt of attempts) {
            try {
              codes.add(`allowed: ${attempt}`, attempt());
            } catch (error) {
              codes.add(error.code);
            }
          }
          inout[0] += input[0];
        }),
      );
      expect(world.allreduce(1, op)).to.equal(size);
      expect(world.reduceLocal(Int32Array.of(1), Int32Array.of(2), op)[0]).to.equal(3);
      self.send(new Int8Array(1), 0);
      idle.wait();
      expect([...codes]).to.deep.equal(['ERR_MPI_IN_CLOSURE']);
    }));

  it('rethrows from reduceLocal what the closure throws', () =>
    withOwned((own) => {
      const reduceWith = (combine) => () =>
        world.reduceLocal(Int32Array.of(1), Int32Array.of(2), own(Op.create(combine)));
      expect(reduceWith(() => JSON.parse('{'))).to.throw(SyntaxError);
      wrongType(
        reduceWith(async () => {}),
        /cannot be async/,
      );
      wrongType(
        reduceWith((_, { buffer }) => void structuredClone(buffer, { transfer: [buffer] })),
        /cannot transfer "inout"/,
      );
      expect(self.allreduce(2, 'sum')).to.equal(2);
    }));

  it('checks its arguments', () => {
    wrongType(() => Op.create('sum'), /"combine" must be a function/);
    wrongType(() => Op.create(() => {}, { commutative: 1 }), /"commutative" must be a boolean/);
    expectRefusal(() => new Op(), TypeError, 'ERR_ILLEGAL_CONSTRUCTOR', /Op\.create/);
  });
});
