// Copies the files that numpy_side.py made, and writes one on 4 ranks to read it on 3. Usage: numpy-side.js <folder>
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { blockOf, Datatype, init, readNpy, view, writeNpy } from 'tsmpi';

process.chdir(process.argv[2]);
const { world, self } = init();

const theirs = readdirSync('.').filter((name) => name.startsWith('theirs-'));
function copy(comm, name) {
  const { data, dtype, shape } = readNpy(comm, name);
  const count = data.byteLength / Datatype[dtype].size;
  writeNpy(comm, name.replace('theirs', 'ours'), view(data, Datatype[dtype], { count }), { shape });
}
// Collectives are slow with more ranks than cores, so all ranks share only a Fortran array and one of no dimensions.
const together = ['theirs-35.npy', 'theirs-39.npy'];
for (const name of together) copy(world, name);
theirs.forEach((name, i) => i % world.size === world.rank && !together.includes(name) && copy(self, name));

const reasons = { half: /'<f2'/, text: /'<U3'/, objects: /'\|O'/, dates: /'<M8\[s\]'/, records: /structured array/ };
for (const [name, message] of Object.entries(reasons)) {
  assert.throws(() => readNpy(self, `${name}.npy`), { code: 'ERR_NPY_UNSUPPORTED', message });
}

const shape = [11, 7, 3];
function valuesOf({ start: [top, left], shape: [rows, columns] }) {
  const perRow = 3 * columns;
  return Float64Array.from(
    { length: rows * perRow },
    (_, i) => 21 * (top + Math.floor(i / perRow)) + 3 * left + (i % perRow),
  );
}
const grid = world.cartesian({ dims: [2, 2] });
writeNpy(grid, 'grid.npy', valuesOf(blockOf(grid, shape)), { shape });
const three = world.split(world.rank < 3 ? 0 : undefined);
if (three) {
  const { data, block } = readNpy(three, 'grid.npy');
  assert.deepEqual(block.shape, [[4, 4, 3][three.rank], 7, 3]);
  assert.deepEqual(data, valuesOf(block));
}
