// Datatypes, out and in. One that comes in is decoded and made again by tsmpi's own constructors, which is how its
// bytes become known. MPI-3.1 §4.1.13.
import { darray, subarray } from '../data/array-types.ts';
import { Datatype, typeOf, wrapType } from '../data/datatype.ts';
import { contiguous, copied, freeType, placed, strided, struct } from '../data/derived.ts';
import { predefinedType } from '../data/predefined.ts';
import { unsupported } from '../native/failures.ts';
import { local, mpi } from '../native/mpi.ts';
import { TypeInfo } from '../native/typemap.ts';
import { ask } from './addon.ts';
import { predefinedOf } from './predefined-types.ts';
import { originOf, type Taking } from './taking.ts';

const ORDERS = ['c', 'fortran'] as const;
const DISTRIBUTIONS = ['block', 'cyclic', 'none'] as const;

/** `numbers` are the constructor's arguments in C, one after the other. */
function construct(call: string, kind: string, numbers: number[], parts: TypeInfo[]): TypeInfo {
  const [element] = parts;
  let read = 0;
  const next = (): number => numbers[read++];
  const list = (length: number): number[] => numbers.slice(read, (read += length));
  const unit = kind.startsWith('h') ? 1 : element?.extent;
  switch (kind) {
    case 'dup':
      return copied(element);
    case 'resized':
      return copied(element, [next(), next()]);
    case 'contiguous':
      return contiguous(next(), element);
    case 'vector':
    case 'hvector':
      return strided(kind, next(), next(), next(), unit, element);
  }
  // For darray, the number of ranks.
  const count = next();
  switch (kind) {
    case 'indexed':
    case 'hindexed':
      return placed(kind, list(count), list(count), unit, element);
    case 'indexedBlock':
    case 'hindexedBlock':
      return placed(kind, next(), list(count), unit, element);
    case 'struct':
      return struct(list(count), list(count), parts);
    case 'subarray':
      return subarray(
        { sizes: list(count), subsizes: list(count), starts: list(count), order: ORDERS[next()] },
        element,
      );
    case 'darray': {
      const [rank, dimensions] = list(2);
      const sizes = list(dimensions);
      const distributions = list(dimensions).map((how) => DISTRIBUTIONS[how]);
      const blockLengths = list(dimensions).map((length) => length || undefined);
      return darray(
        { rank, sizes, distributions, blockLengths, grid: list(dimensions), order: ORDERS[next()] },
        element,
      );
    }
    default:
      throw unsupported(call, 'decoding the constructor of this datatype');
  }
}

/** Libraries differ on the bounds that some constructors give, and those of the original count. */
function withBoundsOf(call: string, raw: bigint, type: TypeInfo): TypeInfo {
  const [lowerBound, extent] = ask(call, (addon) => addon.typeBounds(raw));
  if (lowerBound === type.lowerBound && extent === type.extent) return type;
  const resized = Object.assign(copied(type, [lowerBound, extent]), { name: type.name, recipe: type.recipe });
  freeType(type);
  return resized;
}

/** A type of tsmpi's that is like `raw`. Unless it is predefined, the caller frees it. */
export function twinOf(call: string, raw: bigint): TypeInfo {
  const { kind, name, numbers = [], parts: raws = [] } = ask(call, (addon) => addon.typeContents(raw));
  if (kind === 'predefined') return predefinedOf(call, raw, name);
  const parts = new Map<bigint, TypeInfo>();
  try {
    for (const part of raws) if (!parts.has(part)) parts.set(part, twinOf(call, part));
    const made = construct(
      call,
      kind,
      numbers,
      raws.map((part) => parts.get(part)!),
    );
    const type = withBoundsOf(call, raw, made);
    // A library may name a copy by itself, after its original.
    if (!/^(Dup( |$)|$)/.test(name)) type.name = name;
    return type;
  } finally {
    for (const part of parts.values()) if (!part.predefined) freeType(part);
    for (const part of raws) ask(call, (addon) => addon.typeDrop(part));
  }
}

function hasEmptyMember({ recipe }: TypeInfo): boolean {
  const { element, types = [] } = recipe ?? {};
  return (
    types.some((type) => type.size === 0 || hasEmptyMember(type)) || (element !== undefined && hasEmptyMember(element))
  );
}

/**
 * Makes `twin` communicate as `raw` itself, which a native operation may go by. The twin's own handle stays where it
 * has a way around one of the library's faults.
 */
function adoptOriginal({ call, raw, own }: Taking, twin: TypeInfo): void {
  const original = new TypeInfo(
    twin.name,
    ask(call, (addon) => addon.typeTake(raw, own)),
  );
  const facts = ['size', 'trueLowerBound', 'trueExtent'] as const;
  const sound = facts.every((fact) => original[fact] === twin[fact]) && !hasEmptyMember(twin);
  local(call, (addon) => addon.typeFree((sound ? twin : original).handle));
  if (sound) Object.assign(twin, { handle: original.handle });
}

export function takeDatatype(taking: Taking): Datatype {
  const type = twinOf(taking.call, taking.raw);
  if (type.predefined) return predefinedType(type.name) ? Datatype[type.name as 'byte'] : wrapType(type);
  adoptOriginal(taking, type);
  mpi.closed('datatype', type);
  mpi.opened('datatype', type, originOf(taking));
  return wrapType(type);
}

export function giveDatatype(call: string, given: unknown): bigint {
  const { handle } = typeOf(call, 'object', given);
  return ask(call, (addon) => addon.rawOf('datatype', handle));
}
