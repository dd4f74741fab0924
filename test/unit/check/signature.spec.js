import { expect } from 'chai';
import fc from 'fast-check';
import { BYTE, FLOAT32, FLOAT64, FLOAT64_INT, INT32, PACKED } from '../../../src/data/predefined.ts';
import { differenceOf, fingerprintOf, signatureOf } from '../../../src/diagnose/check/signature.ts';
import { TypeInfo } from '../../../src/native/typemap.ts';

function struct(parts) {
  const size = parts.reduce((sum, [type, count]) => sum + type.size * count, 0);
  const made = new TypeInfo('struct', [0, size, 0, size, 0, size]);
  made.runs = () => parts.map(([type, count]) => ({ type, count, offset: 0 }));
  return made;
}

/** The name of the basic type that each byte belongs to. */
function spell(type, count) {
  const once = type.runs
    ? [...type.runs()].flatMap((run) => spell(run.type, run.count))
    : Array(type.size).fill(type.name);
  return Array(count).fill(once).flat();
}

const structOf = (part) => fc.array(fc.tuple(part, fc.nat(3)), { minLength: 1, maxLength: 3 }).map(struct);
const basic = fc.constantFrom(INT32, INT32, INT32, FLOAT32, FLOAT64, FLOAT64_INT);
const data = fc.tuple(fc.oneof(basic, structOf(fc.oneof(basic, structOf(basic)))), fc.nat(4));
const settings = { seed: 1, numRuns: 2000 };

describe('type signatures', () => {
  it('differ at the first byte where the spelled-out types do', () => {
    const property = fc.property(data, data, (first, second) => {
      const [a, b] = [spell(...first), spell(...second)];
      const byte = a.findIndex((name, i) => i < b.length && name !== b[i]);
      const expected = byte < 0 ? undefined : { byte, first: a[byte], second: b[byte] };
      expect(differenceOf(signatureOf(...first), signatureOf(...second))).to.deep.equal(expected);
    });
    fc.assert(property, settings);
  });

  it('have one fingerprint however the items are grouped', () => {
    const property = fc.property(data, ([type, count]) => {
      fc.pre(type.size * count > 0);
      const regrouped = struct([
        [struct([[type, 1]]), 1],
        [type, count - 1],
      ]);
      expect(fingerprintOf(signatureOf(regrouped, 1))).to.equal(fingerprintOf(signatureOf(type, count)));
    });
    fc.assert(property, settings);
    expect(fingerprintOf(signatureOf(INT32, 2))).not.to.equal(fingerprintOf(signatureOf(FLOAT32, 2)));
  });

  it('let bytes and packed data match anything', () => {
    for (const raw of [BYTE, PACKED])
      expect(differenceOf(signatureOf(raw, 8), signatureOf(FLOAT64, 1))).to.be.undefined;
  });
});
