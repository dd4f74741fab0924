// The datatype constructors. Each makes the MPI type, and describes its parts for the checks that MPI does not make.
import { miscountsBounds } from '../faults/datatypes.ts';
import type { Addon } from '../native/addon.ts';
import { rangeError } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { local, mpi } from '../native/mpi.ts';
import { type Recipe, type Run, TypeInfo } from '../native/typemap.ts';
import { integer, integers, withLength } from './arguments.ts';
import { BYTE_LIMIT, countLimit } from './counts.ts';
import { release } from './resource.ts';

interface Derivation {
  readonly recipe: Recipe;
  /** The parts that hold data, where some may not. Only these decide what its elements are. */
  readonly signature?: readonly TypeInfo[] | undefined;
  /** At least the number of items of the parts, and the greatest offset, that the new type has. */
  readonly items: number;
  readonly offset: number;
  runs(): Iterable<Run>;
  make(addon: Addon): number[];
}

function magnitude(type: TypeInfo): number {
  const { size, extent, lowerBound, trueLowerBound, trueExtent } = type;
  return Math.max(size, Math.abs(extent), Math.abs(lowerBound), Math.abs(trueLowerBound) + trueExtent);
}

function greatest(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

export function derive({ recipe, signature, items, offset, runs, make }: Derivation): TypeInfo {
  const { kind, types: parts = [recipe.element!] } = recipe;
  const call = `Datatype.${kind}`;
  enter(call);
  if (!(offset + items * greatest(parts.map(magnitude)) <= BYTE_LIMIT)) {
    throw rangeError(call, `the datatype would span more than the limit of ${BYTE_LIMIT} bytes`);
  }
  const filled = signature?.length ? signature : parts;
  const element = filled.every((part) => part.element === filled[0].element) ? filled[0]?.element : undefined;
  const type = new TypeInfo(element ? `${kind}(${element.name})` : kind, local(call, make));
  type.element = element;
  type.storage = element?.storage ?? Uint8Array;
  type.runs = runs;
  type.recipe = recipe;
  mpi.opened('datatype', type, { family: 'other', call });
  return type;
}

export function byteOffset(call: string, name: string, value: unknown): number {
  return integer(call, name, value, -BYTE_LIMIT, BYTE_LIMIT);
}

export function contiguous(count: number, type: TypeInfo): TypeInfo {
  integer('Datatype.contiguous', 'count', count, 0, countLimit());
  return derive({
    recipe: { kind: 'contiguous', count, element: type },
    items: count,
    offset: 0,
    runs: () => [{ type, offset: 0, count }],
    make: (addon) => addon.typeContiguous(count, type.handle),
  });
}

/** `unit` is the number of bytes that a stride of 1 stands for. */
export function strided(
  kind: string,
  count: number,
  length: number,
  stride: number,
  unit: number,
  type: TypeInfo,
): TypeInfo {
  const call = `Datatype.${kind}`;
  integer(call, 'count', count, 0, countLimit());
  integer(call, 'blockLength', length, 0, countLimit());
  const step = byteOffset(call, 'stride', stride) * unit;
  return derive({
    recipe: { kind, count, blockLength: length, stride, element: type },
    items: count * length,
    offset: Math.abs(step) * Math.max(count, 1),
    *runs() {
      for (let i = 0; i < count; i++) yield { type, offset: i * step, count: length };
    },
    make: (addon) => addon.typeHvector(count, length, step, type.handle),
  });
}

/**
 * Blocks at given places. `lengths` and `types` have one entry for each block, or one value for all. `unit` is the
 * number of bytes that a displacement of 1 stands for.
 */
export function placed(
  kind: string,
  lengths: unknown,
  displacements: unknown,
  unit: number,
  types: TypeInfo | TypeInfo[],
): TypeInfo {
  const call = `Datatype.${kind}`;
  const places = integers(call, 'displacements', displacements, -BYTE_LIMIT, BYTE_LIMIT);
  const offsets = unit === 1 ? places : places.map((at) => at * unit);
  const even = kind.endsWith('Block');
  const counts = even
    ? new Array<number>(offsets.length).fill(integer(call, 'blockLength', lengths, 0, countLimit()))
    : withLength(
        call,
        'blockLengths',
        integers(call, 'blockLengths', lengths, 0, countLimit()),
        offsets.length,
        'displacement',
      );
  const each = Array.isArray(types);
  if (each) withLength(call, 'types', types, offsets.length, 'displacement');
  return derive({
    recipe: {
      kind,
      ...(even ? { blockLength: lengths } : { blockLengths: counts }),
      displacements: places,
      ...(each ? { types } : { element: types }),
    },
    signature: each ? types.filter((type, i) => counts[i] * type.size > 0) : undefined,
    items: counts.reduce((sum, count) => sum + count, 0),
    offset: greatest(offsets),
    runs: () => offsets.map((offset, i) => ({ type: each ? types[i] : types, offset, count: counts[i] })),
    make: (addon) => addon.typeBlocks(counts, offsets, each ? types.map((type) => type.handle) : types.handle),
  });
}

export function struct(lengths: unknown, displacements: unknown, types: TypeInfo[]): TypeInfo {
  const whole = placed('struct', lengths, displacements, 1, types);
  if (!miscountsBounds(whole, types)) return whole;
  // The members that have no data only lend the type their bounds.
  const runs = [...whole.runs!()].filter(({ type }) => type.size > 0);
  const filled = placed(
    'struct',
    runs.map(({ count }) => count),
    runs.map(({ offset }) => offset),
    1,
    runs.map(({ type }) => type),
  );
  const type = copied(filled, [whole.lowerBound, whole.extent]);
  type.recipe = whole.recipe;
  freeType(whole);
  freeType(filled);
  return type;
}

export function freeType(type: TypeInfo): void {
  release('datatype', type, (addon) => addon.typeFree(type.handle));
}

/** The same data as `type`, with the given bounds or with its own. */
export function copied(type: TypeInfo, bounds?: readonly [lowerBound: number, extent: number]): TypeInfo {
  return derive({
    recipe: {
      ...(bounds ? { kind: 'resized', lowerBound: bounds[0], extent: bounds[1] } : { kind: 'dup' }),
      element: type,
    },
    items: 1,
    offset: greatest(bounds ?? []),
    runs: () => [{ type, offset: 0, count: 1 }],
    make: (addon) => (bounds ? addon.typeResized(type.handle, ...bounds) : addon.typeDup(type.handle)),
  });
}
