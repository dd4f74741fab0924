// Writing a distributed array as one .npy file. It goes to a temporary file, which then takes the place of the old one.
import type { Communicator } from '../../comm/communicator.ts';
import { useIntra } from '../../comm/construct.ts';
import { optionsOf } from '../../data/arguments.ts';
import { BYTE_LIMIT } from '../../data/derived.ts';
import { type Data, regionOf } from '../../data/region.ts';
import { rangeError, typeError } from '../../native/errors.ts';
import { systemError, withSystemErrors } from '../../native/file-errors.ts';
import { move, moveAll } from '../access.ts';
import { agreeOn, onFirstRank } from '../agree.ts';
import { close } from '../close.ts';
import { applyView, sync } from '../manage.ts';
import { open, type OpenOptions } from '../open.ts';
import { type Path, type Place, placeOf, rawBytes } from '../path.ts';
import { alone } from '../state.ts';
import { type Block, checkedBlock, evenBlock, layoutOfBlock, requireFit, shapeOf } from './block.ts';
import { codeFor, formatHeader, typeFor, volume } from './header.ts';

/** The options of {@link writeNpy}. */
export interface WriteNpyOptions extends Pick<OpenOptions, 'info'> {
  /** The length of the whole array along each dimension. */
  shape: readonly number[];
  /** The part that this rank holds. Default: `blockOf(comm, shape)`. */
  block?: Block;
}

const call = 'writeNpy';

/** The file that will be replaced, past any symbolic link, and its permissions if it exists. */
function targetOf(place: Place): { target: Place; mode: number | undefined } {
  const fs = process.getBuiltinModule('node:fs');
  const what = alone(call, { place });
  return withSystemErrors(what, () => {
    const stats = fs.statSync(place.bytes, { throwIfNoEntry: false });
    if (stats === undefined) return { target: place, mode: undefined };
    if (!stats.isFile())
      throw systemError(what, stats.isDirectory() ? 'EISDIR' : 'EINVAL', '; it must be a regular file');
    fs.accessSync(place.bytes, fs.constants.W_OK);
    return { target: placeOf(call, fs.realpathSync.native(place.bytes, 'buffer')), mode: stats.mode & 0o777 };
  });
}

function plan(comm: Communicator, path: Path, data: Data, options: WriteNpyOptions) {
  const given = optionsOf(call, options);
  const shape = shapeOf(call, given.shape);
  const block = checkedBlock(call, given.block ?? evenBlock(call, comm, shape), shape);
  const region = regionOf(call, 'data', data);
  const code = codeFor(region.type.element);
  if (code === undefined) throw typeError(call, `"data" must hold numbers of one type, but holds ${region.type.name}`);
  const itemSize = typeFor(code).size;
  if (volume(shape) * itemSize > BYTE_LIMIT)
    throw rangeError(call, `the array is over the limit of ${BYTE_LIMIT} bytes`);
  requireFit(call, 'data', region, block, itemSize);
  const place = placeOf(call, path);
  return { shape, block, code, itemSize, info: given.info, label: place.label, ...targetOf(place) };
}

// Any function of an index will do that is far from linear.
function scramble(index: number, dimension: number): number {
  const mixed = Math.imul((index ^ (index / 2 ** 32)) + 0x3c6ef372 * (dimension + 1), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
}

/** A weighted volume, modulo a prime. Those of blocks that tile an array add up to the array's, and others seldom do. */
function signature({ start, shape }: Block): bigint {
  const sides = shape.map((length, i) => BigInt(scramble(start[i] + length, i) - scramble(start[i], i)));
  return sides.reduce((product, side) => product * side, 1n);
}

function requireTiling(comm: Communicator, shape: number[], block: Block): void {
  const prime = 2n ** 31n - 1n;
  const own = BigInt64Array.of(BigInt(volume(block.shape)), signature(block) % prime);
  const [held, signatures] = comm.allreduce(own, 'sum');
  const whole = signature({ start: shape.map(() => 0), shape });
  if (Number(held) === volume(shape) && (signatures - whole) % prime === 0n) return;
  const found = Number(held) === volume(shape) ? 'some overlap' : `they hold ${held} of its ${volume(shape)} elements`;
  throw rangeError(call, `the ranks' blocks must cover the array of [${shape.join(', ')}] exactly once, but ${found}`);
}

function publish(temporary: Place, target: Place, mode: number | undefined): void {
  const fs = process.getBuiltinModule('node:fs');
  withSystemErrors(alone(call, { place: temporary }), () => {
    if (mode !== undefined) fs.chmodSync(temporary.bytes, mode);
    fs.renameSync(temporary.bytes, target.bytes);
  });
}

/**
 * Writes an array that is spread over the ranks as one NumPy `.npy` file. Every rank calls it with its own block, in C
 * order. If it fails, or the job dies, the previous file is left whole.
 *
 * @example
 * writeNpy(world, 'positions.npy', myRows, { shape: [particles, 3] });
 */
export function writeNpy(comm: Communicator, path: Path, data: Data, options: WriteNpyOptions): void {
  useIntra(call, comm, 'comm');
  let planned!: ReturnType<typeof plan>;
  agreeOn(comm, call, 'file, "shape" and element type', () => {
    planned = plan(comm, path, data, options);
    return [planned.target.name, planned.shape, planned.code];
  });
  const { shape, block, code, itemSize, info, label, target, mode } = planned;
  // An array of no dimensions cannot be split, so every rank holds its one element.
  if (shape.length > 0) requireTiling(comm, shape, block);

  const token = onFirstRank(comm, call, () => Math.floor(Math.random() * 2 ** 48)).toString(16);
  const temporary = (): Place => ({ ...placeOf(call, rawBytes(`${target.folder}.tsmpi-${token}.tmp`)), label });
  const file = open(call, comm, temporary, 'wx', { info, mode: mode === undefined ? undefined : mode | 0o600 });
  try {
    const header = formatHeader(code, shape);
    onFirstRank(file.comm, call, () => void move(call, file, true, 0, header));
    applyView(call, file, () => ({
      layout: layoutOfBlock(call, header.length, shape, block, itemSize),
      unit: 1,
      hints: [],
    }));
    moveAll(call, file, true, 0, shape.length > 0 || comm.rank === 0 ? data : new Uint8Array(0));
    sync(file, call);
    close(file, false);
    onFirstRank(comm, call, () => publish(file.place, target, mode));
  } catch (error) {
    close(file, true);
    process.getBuiltinModule('node:fs').rmSync(file.place.bytes, { force: true });
    throw error;
  }
}
