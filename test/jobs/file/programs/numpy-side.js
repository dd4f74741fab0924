// Copies the files that numpy_side.py made, and writes one on 4 ranks to read it on 3. Usage: numpy-side.js <folder>
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { blockOf, init, readNpy, record, writeNpy } from 'tsmpi';

process.chdir(process.argv[2]);
const { world, self } = init();

const theirs = readdirSync('.').filter((name) => name.startsWith('theirs-'));
const copy = (comm, name) => writeNpy(comm, name.replace('theirs', 'ours'), readNpy(comm, name));
// Collectives are slow with more ranks than cores, so all ranks share only two Fortran arrays and one of no dimensions.
const together = ['theirs-35.npy', 'theirs-39.npy', 'theirs-records-2F.npy'];
for (const name of together) copy(world, name);
theirs.forEach((name, i) => i % world.size === world.rank && !together.includes(name) && copy(self, name));

const reasons = { text: /'<U3'/, objects: /'\|O'/, dates: /'<M8\[s\]'/, dated: /field 'when' .* is '<M8\[s\]'/ };
for (const [name, message] of Object.entries(reasons)) {
  assert.throws(() => readNpy(self, `${name}.npy`), { code: 'ERR_NPY_UNSUPPORTED', message });
}

// The same as in numpy_side.py. Each rank takes one layout and one file.
const packed = world.rank % 2 === 0;
// prettier-ignore
const Atom = record({
  on: 'bool', id: 'int64', name: ['char', 5], wide: ['char32', 2, 2], m: ['float64', 2, 3], half: 'float16',
  halves: ['float16', 2], z: 'complex64', path: [record({ x: 'float32', tag: 'uint8' }, { packed }), 2], raw: ['byte', 3],
}, { packed });
// prettier-ignore
const atoms = Atom.from([0, 1, 2, 3, 4].map((n) => ({
  on: n % 2 === 1, id: 2n ** 60n + BigInt(n), name: `é${n}`, wide: ['🙂', `${n}`], m: [[n, 1, 2], [3, 4, 5]], half: n / 3,
  halves: [0.1, 0 - n], z: [n, -2], path: [{ x: n / 4, tag: 1 }, { tag: 200 }], raw: [n, 0, 7],
})));
for (const into of [undefined, Atom, Atom.array(5)]) {
  const { data } = readNpy(self, world.rank < 2 ? 'packed.npy' : 'swapped.npy', { into });
  assert.deepEqual(data.toArray(), atoms.toArray());
}
if (world.rank < 2) writeNpy(self, `declared-${packed ? 'packed' : 'aligned'}.npy`, atoms, { shape: [5] });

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
