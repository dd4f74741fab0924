// Reading a .npy file, a block to each rank.
import type { Communicator } from '../../comm/communicator.ts';
import type { ArrayType } from '../../data/allocate.ts';
import { optionsOf } from '../../data/arguments.ts';
import { elementTypeOf, sameElements } from '../../data/predefined.ts';
import { type Data, regionOf } from '../../data/region.ts';
import type { TypedArray } from '../../native/arrays.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import { move, moveAll } from '../access.ts';
import { agree, fromFirstRank } from '../agree.ts';
import { close } from '../close.ts';
import { applyView } from '../manage.ts';
import { open, type OpenOptions } from '../open.ts';
import { type Path, placeOf } from '../path.ts';
import { type FileState, sizeOf } from '../state.ts';
import { type Block, checkedBlock, evenBlock, layoutOfBlock, requireFit } from './block.ts';
import { swapBytes, transpose } from './convert.ts';
import { type Header, readHeader, typeFor, volume } from './header.ts';

/** The options of {@link readNpy}. */
export interface ReadNpyOptions extends Pick<OpenOptions, 'info'> {
  /** The part to read, or a function that picks it for the file's shape. Default: `blockOf(comm, shape)`. */
  block?: Block | ((shape: readonly number[]) => Block);
}

/** One rank's part of the array in a `.npy` file. */
export interface NpyBlock<T> {
  /** The block's elements, in C order and this machine's byte order. A complex number is two of them. */
  readonly data: T;
  /** NumPy's name for the element type, such as 'float64'. */
  readonly dtype: string;
  /** The length of the whole array along each dimension. */
  readonly shape: readonly number[];
  /** Where `data` lies in it. */
  readonly block: Block;
}

const call = 'readNpy';

function allocate(type: TypeInfo, { shape }: Block): TypedArray {
  const bytes = volume(shape) * type.size;
  try {
    return new type.storage(bytes / type.storage.BYTES_PER_ELEMENT);
  } catch {
    throw rangeError(call, `this rank cannot allocate the ${bytes} bytes of its block of [${shape.join(', ')}]`);
  }
}

function requireType(file: FileState, into: unknown, type: TypeInfo, block: Block): void {
  const region = typeof into === 'function' ? undefined : regionOf(call, 'into', into);
  const given = region?.type ?? elementTypeOf(new (into as ArrayType<TypedArray>)(0));
  // A plain array takes what it can store, so a Float64Array takes complex128.
  const plain = region === undefined || region.array === into;
  if (given === undefined || !(plain ? given.storage === type.storage : sameElements(given, type))) {
    const problem = `${file.place.label} holds ${type.name}, but "into" is for ${given?.name ?? 'something else'}`;
    throw typeError(call, `${problem}; use a ${type.storage.name}`);
  }
  if (region) requireFit(call, 'into', region, block, type.size);
}

function readBlock(file: FileState, comm: Communicator, header: Header, options: ReadNpyOptions & { into?: unknown }) {
  const { shape } = header;
  const type = typeFor(header.code);
  const fortran = header.fortran && shape.length > 1;
  let block!: Block;
  let data!: Data;
  // These differ from `data` only where the elements must be converted on their way to it.
  let raw!: Data;
  let ordered!: Data;
  applyView(call, file, () => {
    const { into, block: wanted } = options;
    const picked = typeof wanted === 'function' ? wanted([...shape]) : (wanted ?? evenBlock(call, comm, shape));
    block = checkedBlock(call, picked, shape);
    if (into !== undefined) requireType(file, into, type, block);
    const given = typeof into === 'object';
    data = given ? (into as Data) : allocate(type, block);
    ordered = given && (fortran || header.swapped) ? allocate(type, block) : data;
    raw = fortran ? allocate(type, block) : ordered;
    const inFile = (list: readonly number[]) => (fortran ? list.toReversed() : list);
    const box = { start: inFile(block.start), shape: inFile(block.shape) };
    return { layout: layoutOfBlock(call, header.length, inFile(shape), box, type.size), unit: 1, hints: [] };
  });

  const { count } = moveAll(call, file, false, 0, raw);
  agree(file.comm, call, () => {
    const region = regionOf(call, 'into', raw);
    if (count < region.count && region.type.size > 0)
      throw rangeError(call, `${file.place.label} shrank as it was read`);
    if (fortran) transpose(raw as TypedArray, ordered as TypedArray, block.shape, type.size);
    if (header.swapped) swapBytes(ordered as TypedArray);
    if (ordered === data) return;
    if (elementTypeOf(data)) Int8Array.prototype.set.call(data, ordered as Int8Array);
    else file.comm.unpack(new Uint8Array((ordered as TypedArray).buffer), data);
  });
  return { data, dtype: type.name, shape, block };
}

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
/** Reads into a buffer, which may be a view with gaps. */
export function readNpy<T extends Data>(
  comm: Communicator,
  path: Path,
  options: ReadNpyOptions & { into: T },
): NpyBlock<T>;
/** Allocates the kind of array that the file's type needs. */
export function readNpy(comm: Communicator, path: Path, options?: ReadNpyOptions): NpyBlock<TypedArray>;
export function readNpy(comm: Communicator, path: Path, options?: ReadNpyOptions & { into?: unknown }): NpyBlock<Data> {
  const file = open(call, comm, () => placeOf(call, path), 'r', options);
  try {
    function read(offset: number, length: number): Buffer {
      const bytes = Buffer.alloc(length);
      move(call, file, false, offset, bytes);
      return bytes;
    }
    const header = fromFirstRank(file.comm, call, () =>
      readHeader(`${call} of ${file.place.label}`, sizeOf(call, file), read),
    );
    const result = readBlock(file, comm, header, optionsOf(call, options));
    close(file, false);
    return result;
  } finally {
    close(file, true);
  }
}
