// Reading a .npy file, a block to each rank.
import type { Communicator } from '../../comm/communicator.ts';
import { checkedOptions } from '../../data/options.ts';
import { type Data, regionOf } from '../../data/region.ts';
import type { TypedArray } from '../../native/arrays.ts';
import { rangeError } from '../../native/errors.ts';
import { move, moveAll } from '../access.ts';
import { agree, fromFirstRank } from '../agree.ts';
import { close } from '../close.ts';
import { applyView } from '../manage.ts';
import type { OpenOptions } from '../mode.ts';
import { open } from '../open.ts';
import { type Path, placeOf } from '../path.ts';
import { type FileState, sizeOf } from '../state.ts';
import { type Block, checkedBlock, evenBlock, layoutOfBlock, shapeOf } from './block.ts';
import { swapBytes, transpose } from './convert.ts';
import { dtypesRead } from './dtype.ts';
import { type Header, parseHeader, readHeader } from './header.ts';
import { allocate, type Destination, destinationOf } from './into.ts';
import { checkDtype, npyOptions, SHARED_SPELLINGS } from './options.ts';

/** The options of {@link readNpy}. */
export interface ReadNpyOptions extends Pick<OpenOptions, 'info'> {
  /** The part to read, or a function that picks it for the file's shape. Default: `blockOf(comm, shape)`. */
  block?: Block | ((shape: readonly number[]) => Block);
  /** The shape that the file must have. */
  shape?: readonly number[];
}

/** One rank's part of the array in a `.npy` file. */
export interface NpyBlock<T> {
  /** The block's elements, in C order and this machine's byte order. A complex number is two of them. */
  readonly data: T;
  /** NumPy's name for the element type, such as 'float64', or 'record' for a structured dtype. */
  readonly dtype: string;
  /** The length of the whole array along each dimension. */
  readonly shape: readonly number[];
  /** Where `data` lies in it. */
  readonly block: Block;
}

const call = 'readNpy';

type Options = ReadNpyOptions & { into?: unknown; dtype?: unknown };
const OPTIONS = npyOptions<Options>({ into: ['out', 'buf', 'buffer', 'type'], ...SHARED_SPELLINGS });

function blockFor(file: FileState, comm: Communicator, shape: number[], options: Options): Block {
  const { block, shape: expected = shape } = options;
  const [found, stated] = [shape, shapeOf(call, expected)].map((lengths) => `[${lengths.join(', ')}]`);
  if (found !== stated)
    throw rangeError(call, `${file.place.label} holds an array of ${found}, but "shape" is ${stated}`);
  const picked = typeof block === 'function' ? block([...shape]) : (block ?? evenBlock(call, comm, shape));
  return checkedBlock(call, picked, shape);
}

function readBlock(file: FileState, comm: Communicator, header: Header, options: Options): NpyBlock<Data> {
  const { shape, dtype } = header;
  const fortran = header.fortran && shape.length > 1;
  let block!: Block;
  let destination!: Destination;
  let raw!: Data;
  applyView(call, file, () => {
    block = blockFor(file, comm, shape, options);
    checkDtype(call, options, dtype.name);
    destination = destinationOf(file.place.label, options.into, dtype, block, fortran || dtype.swaps.length > 0);
    raw = fortran ? allocate(dtype, block) : destination.items;
    const inFile = (list: readonly number[]) => (fortran ? list.toReversed() : list);
    const box = { start: inFile(block.start), shape: inFile(block.shape) };
    return { layout: layoutOfBlock(call, header.length, inFile(shape), box, dtype.size), unit: 1, hints: [] };
  });

  const { count } = moveAll(call, file, false, 0, raw);
  const { data, items, deliver } = destination;
  agree(file.comm, call, () => {
    const region = regionOf(call, 'into', raw);
    if (count < region.count && region.type.size > 0)
      throw rangeError(call, `${file.place.label} shrank as it was read`);
    if (fortran) transpose(raw as TypedArray, items as TypedArray, block.shape, dtype.size);
    swapBytes(items as TypedArray, dtype);
    deliver?.();
  });
  dtypesRead.set(data, dtype);
  return { data, dtype: dtype.name, shape, block };
}

export function readNpy(comm: Communicator, path: Path, given?: Options): NpyBlock<Data> {
  let options!: Options;
  const file = open(call, comm, () => {
    options = checkedOptions(call, given, OPTIONS);
    return { place: placeOf(call, path), flags: 'r', info: options.info };
  });
  try {
    function read(offset: number, length: number): Buffer {
      const bytes = Buffer.alloc(length);
      move(call, file, false, offset, bytes);
      return bytes;
    }
    const what = `${call} of ${file.place.label}`;
    const text = fromFirstRank(file.comm, call, () => readHeader(what, sizeOf(call, file), read));
    const result = readBlock(file, comm, parseHeader(what, text), options);
    close(file, false);
    return result;
  } finally {
    close(file, true);
  }
}
