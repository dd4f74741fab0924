// MPI is not started here, as in the process of an isolated pool task.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { Undecodable } from '../../../src/comm/objects/codec-format.ts';
import { deserialize, serialize } from '../../../src/comm/objects/codec.ts';
import { Datatype } from '../../../src/data/datatype.ts';
import { pairs } from '../../../src/data/pairs.ts';
import { record } from '../../../src/data/record.ts';
import { view } from '../../../src/data/view.ts';
import { MpiError } from '../../../src/native/errors.ts';
import { firstVersionValue } from './fixtures/version-1.js';

const toBytes = (value) => serialize('send', 'value', value);
const copy = (value) => deserialize(toBytes(value));

describe('version 1 of object messages', () => {
  const stored = readFileSync(new URL('fixtures/version-1.bin', import.meta.url));

  it('is still read', () => {
    const value = deserialize(stored);
    const expected = firstVersionValue();
    const facts = ({ name, message, stack, cause }) => [name, message, stack, cause];
    assert.deepEqual(
      { ...value, errors: value.errors.map(facts) },
      { ...expected, errors: expected.errors.map(facts) },
    );
    expect(value.twice[0]).to.equal(value.twice[1]);
    expect(value.buffers[1].buffer).to.equal(value.buffers[0]);
  });

  it('is still what such a value is written as, so journals know their inputs', () => {
    expect(Buffer.from(toBytes(firstVersionValue()))).to.deep.equal(stored);
  });
});

describe("tsmpi's own values in the object codec", () => {
  // A message gives the first type that was declared with its layout, so no other spec may have this one.
  const Point = record({ x: 'float32', mark: 'uint8' });
  const Atom = record({ name: ['char', 3], path: [Point, 2], m: ['float64', 2, 2] }, { packed: true });
  const atoms = () => Atom.from([{ name: 'He', path: [{ x: 1 }, { mark: 2 }], m: [1, 2, 3, 4] }, { name: 'Li' }]);

  it('keep records whole, at any depth, with their declared type and their identity', () => {
    const sent = atoms();
    const { deep, again, after } = copy({ deep: new Map([[1, [sent]]]), again: sent, after: [sent.array, sent] });
    expect(again.toArray()).to.deep.equal(sent.toArray());
    expect(again.type).to.equal(Atom);
    for (const same of [deep.get(1)[0], after[1]]) expect(same).to.equal(again);
    expect(after[0].buffer).to.equal(again.array.buffer);
    again.at(1).name = 'B';
    expect(sent.get(1).name).to.equal('Li');
  });

  it('take only the bytes of a subarray, unless the rest travels too', () => {
    const all = Point.from(Array.from({ length: 1000 }, (_, x) => ({ x })));
    expect(toBytes(all.subarray(7, 8)).length).to.be.below(128);
    const [whole, part] = copy([all, all.subarray(7, 8)]);
    part.at(0).x *= 2;
    expect(whole.get(7).x).to.equal(14);
  });

  it('read version 2 as it was first written, with a type that this program has not declared', () => {
    const blueprint = Buffer.from('[3,true,[["7",0,"uint8",[]],["b",1,"char",[2]]]]').toString('hex');
    const hex = `c1544f02 470000000000 160202 160001 0730${blueprint} 1502000003 01 000003 096869`;
    const records = deserialize(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
    expect([records.toArray(), records.type.offsets]).to.deep.equal([[{ 7: 9, b: 'hi' }], { 7: 0, b: 1 }]);
    expect(Buffer.from(toBytes(records)).toString('hex')).to.equal(hex.replaceAll(' ', ''));
  });

  it('get a type of their own once the declared one is freed', () => {
    const Brief = record({ brief: 'int16' });
    const bytes = toBytes(Brief.from([{ brief: 3 }]));
    Brief.datatype.free();
    expect(deserialize(bytes).toArray()).to.deep.equal([{ brief: 3 }]);
  });

  it('keep a record type, a record in place, pairs, predefined datatypes and views of them', () => {
    const spectrum = view(Float64Array.of(0, 1, 2, 3, 4), Datatype.complex128, { count: 2, offset: 1 });
    const got = copy([Atom, atoms().at(0), pairs(2.5, 7), Datatype.float16, Point.datatype, spectrum]);
    expect(got[0]).to.equal(Atom);
    expect(got[1]).to.deep.equal(atoms().get(0));
    expect(got[2].toArray()).to.deep.equal([{ value: 2.5, index: 7 }]);
    expect(got[2].type).to.equal(pairs(0, 0).type);
    expect(got[3]).to.equal(Datatype.float16);
    expect(got[4]).to.equal(Point.datatype);
    expect(toBytes(got[5])).to.deep.equal(toBytes(spectrum));
    expect(got[5]).to.include({ datatype: Datatype.complex128, count: 2 });
  });

  it('keep the class and the code of an MpiError', () => {
    const error = new MpiError('MPI_ERR_IO', 'lost', { cause: 5 });
    const { message, code, cause, stack } = error;
    expect(copy(error)).to.be.instanceOf(MpiError).and.include({ message, code, cause, stack });
  });

  it('survive any damaged byte', () => {
    const whole = toBytes([atoms(), pairs(1, 2), view(new Uint8Array(2), Datatype.bool)]);
    const property = fc.property(fc.nat(whole.length - 1), fc.nat(255), (position, byte) => {
      try {
        deserialize(Buffer.from(whole).fill(byte, position, position + 1));
      } catch (error) {
        assert(error instanceof Undecodable);
      }
    });
    fc.assert(property, { seed: 4, numRuns: 500 });
  });
});
