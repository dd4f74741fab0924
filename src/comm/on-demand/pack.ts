// Packing by hand. MPI-3.1 §4.2.
import { integer } from '../../data/arguments.ts';
import { countLimit, withinLimit } from '../../data/counts.ts';
import { convert, type Representation, representationOf, requirePortable } from '../../data/external32.ts';
import { checkedOptions } from '../../data/options.ts';
import { BYTE } from '../../data/predefined.ts';
import { bytesIn, regionOf } from '../../data/region.ts';
import { kindOf, type TypedArray } from '../../native/arrays.ts';
import { callPack } from '../../native/collective.ts';
import type { CommInfo, Region } from '../../native/descriptions.ts';
import { rangeError, wrongType } from '../../native/errors.ts';
import { local } from '../../native/mpi.ts';
import { PACK, UNPACK } from '../options.ts';

/** The options of `pack` and `unpack`. */
export interface PackOptions {
  /** The first of the packed bytes. Default: 0. */
  offset?: number;
  /** 'external32' is the same on every machine and under every MPI. Default: 'native'. MPI-3.1 §4.3. */
  representation?: Representation;
}

function isExternal(call: string, representation: unknown, { type }: Region): boolean {
  if (representationOf(call, representation) === 'native') return false;
  requirePortable(call, type);
  return true;
}

function packable(call: string, name: string, data: unknown): Region {
  const region = regionOf(call, name, data);
  const bytes = Math.max(bytesIn(region), region.count);
  withinLimit(call, bytes, (limit) => `"${name}" has ${bytes} bytes, but packing is limited to ${limit}`);
  return region;
}

function sizeOf(call: string, comm: CommInfo, { count, type }: Region): number {
  return local(call, (addon) => addon.packSize(count, type.handle, comm.handle));
}

// The bytes of `array` from `offset` on, which must be enough for `data`.
function roomFor(call: string, name: string, array: unknown, offset: unknown, data: Region): Region {
  if (kindOf(array) !== 'Uint8Array') throw wrongType(call, name, 'a Uint8Array', array);
  const { count } = regionOf(call, name, array);
  const start = integer(call, 'offset', offset ?? 0, 0, count);
  if (count - start < bytesIn(data)) {
    throw rangeError(
      call,
      `"${name}" has ${count - start} bytes from offset ${start}, but the data has ${bytesIn(data)}`,
    );
  }
  return { array: array as TypedArray, type: BYTE, count: Math.min(count - start, countLimit()), offset: start };
}

export function packSize(comm: CommInfo, data: unknown): number {
  return sizeOf('packSize', comm, packable('packSize', 'data', data));
}

export function pack(
  comm: CommInfo,
  data: unknown,
  options: (PackOptions & { into?: Uint8Array }) | undefined,
): Uint8Array {
  const { into, offset, representation } = checkedOptions('pack', options, PACK);
  const region = packable('pack', 'data', data);
  const external = isExternal('pack', representation, region);
  const room = roomFor('pack', 'into', into ?? new Uint8Array(sizeOf('pack', comm, region)), offset, region);
  const length = callPack('pack', comm, region, room);
  if (external) convert(room, region.type, region.count);
  return (room.array as Uint8Array).subarray(room.offset, room.offset + length);
}

export function unpack(comm: CommInfo, packed: unknown, into: unknown, options: PackOptions | undefined): number {
  const { offset, representation } = checkedOptions('unpack', options, UNPACK);
  const region = packable('unpack', 'into', into);
  const room = roomFor('unpack', 'packed', packed, offset, region);
  if (!isExternal('unpack', representation, region)) return room.offset + callPack('unpack', comm, region, room);
  // The packed bytes stay as they are.
  const count = bytesIn(region);
  const copy = { array: new Uint8Array(count), type: BYTE, count, offset: 0 };
  callPack('pack', comm, { ...room, count }, copy);
  convert(copy, region.type, region.count);
  return room.offset + callPack('unpack', comm, region, copy);
}
