// The calls on .npy files. Their code is a bundle of its own, which a rank opens at the first of them.
import type { Communicator } from '../../comm/communicator.ts';
import type { ArrayType } from '../../data/allocate.ts';
import type { Fields, RecordArray, RecordOf, RecordType } from '../../data/record.ts';
import type { Data } from '../../data/region.ts';
import type { TypedArray } from '../../native/arrays.ts';
import { loadChunk } from '../../native/chunks.ts';
import type { Path } from '../path.ts';
import type * as Npy from './chunk.ts';
import type { NpyBlock, ReadNpyOptions } from './read.ts';
import type { WriteNpyOptions } from './write.ts';

const npy = (): typeof Npy => loadChunk('./npy.js');

/**
 * Reads a NumPy `.npy` file, and gives each rank a block of it, whatever the number of ranks that wrote it. Every rank
 * calls it. `into` is the kind of array to allocate, or a buffer of the block's size; the file's type must match.
 *
 * @example
 * const { data, shape, block } = readNpy(world, 'positions.npy', { into: Float64Array });
 */
export function readNpy<T extends TypedArray>(
  comm: Communicator,
  path: Path,
  options: ReadNpyOptions & { into: ArrayType<T> },
): NpyBlock<T>;
/** Reads a structured array as records. They must have the file's fields, but may lay them out otherwise. */
export function readNpy<F extends Fields>(
  comm: Communicator,
  path: Path,
  options: ReadNpyOptions & { into: RecordType<F> },
): NpyBlock<RecordArray<RecordOf<F>>>;
/** Reads into a buffer, which may be a view with gaps. */
export function readNpy<T extends Data>(
  comm: Communicator,
  path: Path,
  options: ReadNpyOptions & { into: T },
): NpyBlock<T>;
/** Allocates what the file's type needs. For a structured array that is a RecordArray, which `T` can say. */
export function readNpy<T extends TypedArray | RecordArray<unknown> = TypedArray>(
  comm: Communicator,
  path: Path,
  options?: ReadNpyOptions,
): NpyBlock<NoInfer<T>>;
export function readNpy(comm: Communicator, path: Path, options?: ReadNpyOptions): NpyBlock<Data> {
  return npy().readNpy(comm, path, options);
}

/**
 * Writes an array that is spread over the ranks as one NumPy `.npy` file. Every rank calls it with its own block, in C
 * order. If it fails, or the job dies, the previous file is left whole.
 *
 * @example
 * writeNpy(world, 'positions.npy', myRows, { shape: [particles, 3] });
 */
export function writeNpy(comm: Communicator, path: Path, data: Data, options: WriteNpyOptions): void;
/** Writes what {@link readNpy} gave, with its type, shape and block. */
export function writeNpy(
  comm: Communicator,
  path: Path,
  read: NpyBlock<Data>,
  options?: Pick<WriteNpyOptions, 'info'>,
): void;
export function writeNpy(comm: Communicator, path: Path, data: Data | NpyBlock<Data>, options?: object): void {
  npy().writeNpy(comm, path, data, options);
}
