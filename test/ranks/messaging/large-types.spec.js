// Datatypes of more items than an int counts need no memory. test/system/large-messages moves such data.
import { expect } from 'chai';
import { Datatype, init } from 'tsmpi';

const { features } = init();
const { int16 } = Datatype;
const N = 2 ** 31 + 2;

/** Each is a constructor, and the size, extent and true lower bound of its type in elements. */
const CASES = [
  [() => Datatype.contiguous(N, int16), [N, N, 0]],
  [() => Datatype.vector(N, 1, 2, int16), [N, 2 * N - 1, 0]],
  [() => Datatype.vector(2, N, N + 1, int16), [2 * N, 2 * N + 1, 0]],
  [() => Datatype.indexed([1, N], [1, 3], int16), [N + 1, N + 2, 1]],
  [() => Datatype.indexedBlock(N, [5], int16), [N, N, 5]],
  [() => Datatype.struct([N, 1], [0, 2 * N], [int16, Datatype.uint16]), [N + 1, N + 1, 0]],
  [() => Datatype.subarray({ sizes: [2 * N], subsizes: [N], starts: [N - 1] }, int16), [N, 2 * N, N - 1]],
  [() => Datatype.darray({ sizes: [2 * N], grid: [2], rank: 1 }, int16), [N, 2 * N, N]],
];

describe('datatypes of more than 2³¹ items', () => {
  it('are made where the library has large counts, and refused with the limit elsewhere', () => {
    for (const [make, expected] of CASES) {
      if (!features.largeCount) {
        expect(make, String(make)).to.throw(RangeError, '2147483647');
        continue;
      }
      const type = make();
      const measures = [type.size, type.extent, type.trueLowerBound].map((bytes) => bytes / 2);
      type.free();
      expect(measures, String(make)).to.eql(expected);
    }
  });
});
