// MPI has many more predefined datatypes than tsmpi has names for. Most are one of tsmpi's in all but their handle.
import * as P from '../data/predefined.ts';
import { avoiding } from '../faults/in-force.ts';
import { TypeInfo } from '../native/typemap.ts';
import { ask } from './addon.ts';

const FAMILIES: readonly (readonly [name: RegExp, bySize: readonly TypeInfo[]])[] = [
  [/^MPI_(?!2)(?!.*LONG_DOUBLE).*COMPLEX/, [P.COMPLEX64, P.COMPLEX128]],
  [/^MPI_(REAL\d*|DOUBLE_PRECISION|F90_REAL)$/, [P.FLOAT32, P.FLOAT64]],
  [/^MPI_UNSIGNED/, [P.UINT8, P.UINT16, P.UINT32, P.UINT64]],
  [
    /^MPI_(SIGNED_CHAR|SHORT|INT|LONG|LONG_LONG(_INT)?|(F90_)?INTEGER\d*|AINT|OFFSET|COUNT)$/,
    [P.INT8, P.INT16, P.INT32, P.INT64],
  ],
  [/^MPI_CXX_BOOL$/, [P.BOOL]],
  [/^MPI_CHARACTER$/, [P.CHAR]],
];

const bitOf = (name: (typeof P.OPERATIONS)[number]): number => 1 << P.OPERATIONS.indexOf(name);

const known = new Map<bigint, TypeInfo>();

function describe(call: string, raw: bigint, name: string): TypeInfo {
  const type = new TypeInfo(
    name,
    ask(call, (addon) => addon.typeTake(raw, false)),
  );
  const like = FAMILIES.find(([pattern]) => pattern.test(name))?.[1].find(({ size }) => size === type.size);
  type.predefined = true;
  type.element = like ?? type;
  // JavaScript has no array for such as a long double, so it lies in bytes, and MPI says what can reduce it.
  if (like === undefined) return Object.assign(type, { operations: bitOf('replace') - 1 });
  const miscompared = name.startsWith('MPI_UNSIGNED') && avoiding('unsigned-extremes');
  type.operations = like.operations & ~(miscompared ? bitOf('min') | bitOf('max') : 0);
  type.storage = like.storage;
  type.runs = () => [{ type: like, offset: 0, count: 1 }];
  return type;
}

/** One that tsmpi has a name for is that very type. */
export function predefinedOf(call: string, raw: bigint, name: string): TypeInfo {
  if (known.size === 0) {
    // float16 comes last, and has the handle of uint16.
    for (const own of P.DATATYPE_NAMES.toReversed().map((each) => P.predefinedType(each)!)) {
      known.set(
        ask(call, (addon) => addon.rawOf('datatype', own.handle)),
        own,
      );
    }
  }
  if (!known.has(raw)) known.set(raw, describe(call, raw, name));
  return known.get(raw)!;
}
