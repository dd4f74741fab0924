// A value of more than 2 GiB, where MPI's int counts end, with a string and a small array on either side of that mark.
import assert from 'node:assert/strict';
import { init } from 'tsmpi';

const { objects, rank } = init().world;
const LENGTH = 2 ** 31 + 24;

function make() {
  const huge = new Uint8Array(LENGTH);
  huge[0] = huge[LENGTH - 1] = 7;
  return { text: 'x'.repeat(100), huge, after: Int32Array.of(1, 2) };
}

function check({ text, huge, after }) {
  assert.deepEqual([text.length, huge.length, huge[0], huge[1], huge.at(-1), ...after], [100, LENGTH, 7, 0, 7, 1, 2]);
}

const steps = {
  irecv: async () => (rank === 0 ? objects.send(make(), 1) : check((await objects.irecv(0)).value)),
  bcast: () => check(objects.bcast(rank === 0 ? make() : undefined, 0)),
  gather() {
    const values = objects.gather(rank === 0 ? make() : 'y'.repeat(100), 1);
    if (rank === 0) return;
    check(values[0]);
    assert.equal(values[1], 'y'.repeat(100));
  },
};
await steps[process.argv[2]]();
