// An exception, such as a stack overflow, ends a blocking receive that MPI still has. It runs on the source, to throw one.
import assert from 'node:assert/strict';
import { init } from '../../../../src/index.ts';
import { mpi } from '../../../../src/native/mpi.ts';

const { self } = init();
// While a receive of unknown length is pending, blocking calls poll.
const other = self.irecv(Int32Array, 0, { tag: 1 });
const into = new Int32Array(100);

const { complete } = mpi;
mpi.complete = () => assert.fail('cut short');
assert.throws(() => self.recv(into, 0, { tag: 2 }), /cut short/);
mpi.complete = complete;

try {
  structuredClone(into.buffer, { transfer: [into.buffer] });
} catch {
  // Node 20 copies it instead.
}
assert.equal(into.length, 100);
self.send(Int32Array.of(7), 0, { tag: 2 });
other.cancel();
assert.equal(into[0], 7);
