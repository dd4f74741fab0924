// Compiled, and never run.
import { init, readNpy, record, type RecordArray, writeNpy } from 'tsmpi';

const { world } = init();
const Point = record({ x: 'float16' }, { packed: true });
const Atom = record({
  name: ['char', 4],
  letter: 'char32',
  tags: ['char', 2, 8],
  m: ['float64', 3, 3],
  n: ['int64', [2, 2]],
  grid: [Point, 2, 1],
});

const atom = Atom.from([{ name: 'He', tags: ['a', 'b'], m: [[1], [2]], n: [1n], grid: [[{ x: 1 }], [{}]] }]).at(0);
export const fields: [string, string, readonly string[], Float64Array, BigInt64Array, number] = [
  atom.name,
  atom.letter,
  atom.tags,
  atom.m,
  atom.n,
  atom.grid[0].x,
];

const read = readNpy(world, 'atoms.npy', { into: Atom, shape: [3] });
export const name: string = read.data.at(0).name;
writeNpy(world, 'copy.npy', read);
writeNpy(world, 'copy.npy', read.data, read);
export const first: number | bigint = readNpy(world, 'numbers.npy').data[0];
export const id: number = readNpy<RecordArray<{ id: number }>>(world, 'any.npy').data.at(0).id;

// @ts-expect-error Text is no number.
Atom.from([{ name: 5 }]);
// @ts-expect-error Each field needs an offset.
record({ a: 'int8', b: 'int8' }, { offsets: { a: 0 } });
// @ts-expect-error A plain array has no shape.
writeNpy(world, 'copy.npy', new Int8Array(1));
