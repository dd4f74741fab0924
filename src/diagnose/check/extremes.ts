// Warns of NaN in a maximum or a minimum. MPI leaves the result open, and libraries give one that depends on the order
// in which they combine the ranks, so ranks can even get different results from one allreduce.
import { OPERATIONS } from '../../data/predefined.ts';
import { job, report } from '../../native/abort.ts';
import { bufferOf } from '../../native/arrays.ts';
import type { Description } from '../../native/descriptions.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import { type Area, areaRead, areaWritten, isAccess, originOf } from './buffers.ts';
import type { Call } from './sites.ts';
import { entry, indented } from './verdict.ts';

const EXTREME = /^(max|min)(loc)?$/i;
const warned = new Set<string>();

const IS_NAN: Record<string, ((view: DataView, byte: number) => boolean) | undefined> = {
  float16: (view, byte) => (view.getUint16(byte, true) & 0x7fff) > 0x7c00,
  float32: (view, byte) => Number.isNaN(view.getFloat32(byte, true)),
  float64: (view, byte) => Number.isNaN(view.getFloat64(byte, true)),
};

function inputOf(what: Description): Area | undefined {
  if (isAccess(what)) return EXTREME.test(OPERATIONS[what.op] ?? '') ? areaRead(what) : undefined;
  if (what.family !== 'collective' || what.op?.closure || !EXTREME.test(what.op?.name ?? '')) return undefined;
  return what.inPlace ? areaWritten(what) : areaRead(what);
}

/** Whether some items hold NaN. The index of a pair is an integer, so only its value can. */
function holdsNaN(view: DataView, origin: number, type: TypeInfo, count: number): boolean {
  const isNaN = IS_NAN[type.name];
  if (isNaN === undefined && (type.runs === undefined || (type.element && /^u?int\d+$/.test(type.element.name)))) {
    return false;
  }
  const runs = isNaN ? [] : [...type.runs!()];
  for (let i = 0, byte = origin; i < count; i++, byte += type.extent) {
    if (isNaN ? isNaN(view, byte) : runs.some((run) => holdsNaN(view, byte + run.offset, run.type, run.count))) {
      return true;
    }
  }
  return false;
}

export function checkExtremes(what: Description, call: () => Call): void {
  const region = inputOf(what)?.region;
  if (!region || !holdsNaN(new DataView(bufferOf(region.array)), originOf(region), region.type, region.count)) return;
  const made = call();
  if (warned.has(made.site)) return;
  warned.add(made.site);
  const lines = [
    ...entry(`rank ${job.rank}`, made),
    'MPI may keep or drop the NaN, and may give the ranks different results. Replace it first, or use an Op.',
  ];
  report(`warns of NaN in a maximum or minimum:${indented(lines)}`);
}
