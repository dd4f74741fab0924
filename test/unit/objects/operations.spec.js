import { expect } from 'chai';
import { combinerOf } from '../../../src/comm/objects/operations.ts';

const apply = (name, left, right) => combinerOf('reduce', name)(left, right);

describe('the predefined operations on objects', () => {
  it('keep the sort of their operands, and all of their bits', () => {
    const cases = [
      ['prod', 3n, 2n ** 64n, 3n * 2n ** 64n],
      ['min', 'b', 'a', 'a'],
      ['max', new Date(1), new Date(2), new Date(2)],
      ['min', 1, NaN, NaN],
      ['max', NaN, 1, NaN],
      ['land', true, false, false],
      ['lor', 0, 5, 1],
      ['lxor', 2n, 3n, 0n],
      ['band', 2 ** 40 + 3, 2 ** 40 + 6, 2 ** 40 + 2],
      ['bor', 1n, 4n, 5n],
      ['bxor', Uint8Array.of(1, 3), Uint8Array.of(1, 1), Uint8Array.of(0, 2)],
      ['prod', Int32Array.of(2 ** 31 - 1), Int32Array.of(2 ** 31 - 1), Int32Array.of(1)],
      ['maxloc', [1, 0], [2, 1], [2, 1]],
      ['minloc', { value: 1, index: 5 }, { value: 1, index: 2, more: 1 }, { value: 1, index: 2, more: 1 }],
    ];
    for (const [name, left, right, expected] of cases) expect(apply(name, left, right), name).to.eql(expected);
  });

  it('refuse what JavaScript would coerce', () => {
    const cases = [
      ['sum', 1, '1'],
      ['sum', {}, {}],
      ['sum', [1], [2]],
      ['sum', 1, undefined],
      ['sum', new Int8Array(1), new Int16Array(1)],
      ['prod', 'a', 'b'],
      ['band', 0.5, 1],
      ['minloc', 1, 2],
      ['maxloc', null, [1, 2]],
    ];
    for (const [name, left, right] of cases)
      expect(() => apply(name, left, right)).to.throw(TypeError, `'${name}' combines`);
    expect(() => apply('sum', new Int8Array(1), new Int8Array(2))).to.throw(RangeError, 'one length');
  });
});
