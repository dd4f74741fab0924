// Writing a distributed array as one .npy file. It goes to a temporary file, which then takes the place of the old one.
import type { Communicator } from '../../comm/communicator.ts';
import { useIntra } from '../../comm/construct.ts';
import { BYTE_LIMIT } from '../../data/counts.ts';
import { checkedOptions } from '../../data/options.ts';
import type { Data } from '../../data/region.ts';
import { rangeError } from '../../native/errors.ts';
import { systemError, withSystemErrors } from '../../native/file-errors.ts';
import { move, moveAll } from '../access.ts';
import { agree, agreeOn, onFirstRank } from '../agree.ts';
import { close } from '../close.ts';
import { applyView, sync } from '../manage.ts';
import type { OpenOptions } from '../mode.ts';
import { open } from '../open.ts';
import { type Path, type Place, placeOf, rawBytes } from '../path.ts';
import { alone } from '../state.ts';
import { type Block, checkedBlock, evenBlock, layoutOfBlock, requireFit, shapeOf, volume } from './block.ts';
import { formatHeader } from './header.ts';
import { bytesToWrite, readingsOf } from './items.ts';
import { checkDtype, npyOptions, SHARED_SPELLINGS } from './options.ts';
import type { NpyBlock } from './read.ts';

/** The options of {@link writeNpy}. */
export interface WriteNpyOptions extends Pick<OpenOptions, 'info'> {
  /** The length of the whole array along each dimension. */
  shape: readonly number[];
  /** The part that this rank holds. Default: `blockOf(comm, shape)`. */
  block?: Block;
  /** What a plain array holds, where it cannot tell: 'bool', 'complex64', 'complex128' or 'float16'. */
  dtype?: string;
}

const call = 'writeNpy';
const OPTIONS = npyOptions<WriteNpyOptions>(SHARED_SPELLINGS);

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

function argumentsOf(comm: Communicator, path: Path, source: Data | NpyBlock<Data>, given?: WriteNpyOptions) {
  const isResult = typeof source === 'object' && source !== null && 'data' in source && 'block' in source;
  const options = checkedOptions(call, given, OPTIONS);
  const { shape: lengths, block: part, dtype } = isResult ? { ...source, ...options } : options;
  const data = isResult ? source.data : source;
  const shape = shapeOf(call, lengths);
  const block = checkedBlock(call, part ?? evenBlock(call, comm, shape), shape);
  return { data, shape, block, options, readings: readingsOf(data, dtype), place: placeOf(call, path) };
}

function plan(...given: Parameters<typeof argumentsOf>) {
  const [comm] = given;
  let asked!: ReturnType<typeof argumentsOf>;
  const [allMeant, allPlain] = agree(comm, call, () => {
    asked = argumentsOf(...given);
    return asked.readings.map((items) => Number(items?.count === volume(asked.block.shape)));
  }).low;
  const { data, shape, block, options, readings, place } = asked;
  const [meant, plain] = readings;
  const items = (allMeant || !allPlain ? meant : plain) ?? plain!;
  const { dtype } = items;
  let planned!: ReturnType<typeof targetOf> & { header: Buffer; bytes: Data };
  agreeOn(comm, call, 'file, "shape" and element type', () => {
    if (volume(shape) * dtype.size > BYTE_LIMIT) {
      throw rangeError(call, `the array is over the limit of ${BYTE_LIMIT} bytes`);
    }
    requireFit(call, 'data', items.count, block);
    checkDtype(call, options, dtype.name);
    planned = { ...targetOf(place), header: formatHeader(call, dtype, shape), bytes: bytesToWrite(data, items) };
    return [planned.target.name, shape, dtype.descr];
  });
  return { ...planned, shape, block, itemSize: dtype.size, info: options.info, label: place.label };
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

export function writeNpy(comm: Communicator, path: Path, data: Data | NpyBlock<Data>, options?: object): void {
  useIntra(call, comm, 'comm');
  const planned = plan(comm, path, data, options as WriteNpyOptions);
  const { shape, block, header, bytes, itemSize, info, label, target, mode } = planned;
  // An array of no dimensions cannot be split, so every rank holds its one element.
  if (shape.length > 0) requireTiling(comm, shape, block);

  const token = onFirstRank(comm, call, () => Math.floor(Math.random() * 2 ** 48)).toString(16);
  const file = open(call, comm, () => {
    const place = { ...placeOf(call, rawBytes(`${target.folder}.tsmpi-${token}.tmp`)), label };
    return { place, flags: 'wx', info, mode: mode === undefined ? undefined : mode | 0o600 };
  });
  try {
    onFirstRank(file.comm, call, () => void move(call, file, true, 0, header));
    applyView(call, file, () => ({
      layout: layoutOfBlock(call, header.length, shape, block, itemSize),
      unit: 1,
      hints: [],
    }));
    moveAll(call, file, true, 0, shape.length > 0 || comm.rank === 0 ? bytes : new Uint8Array(0));
    sync(file, call);
    close(file, false);
    onFirstRank(comm, call, () => publish(file.place, target, mode));
  } catch (error) {
    close(file, true);
    process.getBuiltinModule('node:fs').rmSync(file.place.bytes, { force: true });
    throw error;
  }
}
