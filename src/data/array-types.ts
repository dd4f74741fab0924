// Datatypes that select part of an N-dimensional array. MPI-3.1 §4.1.3 and §4.1.4.
import type { Addon } from '../native/addon.ts';
import { rangeError } from '../native/errors.ts';
import type { Recipe, Run, TypeInfo } from '../native/typemap.ts';
import { INT_MAX, integer, integers, list, oneOf, withLength } from './arguments.ts';
import { countLimit } from './counts.ts';
import { contiguous, derive, freeType } from './derived.ts';
import { checkedOptions, optionFamily } from './options.ts';

/** A box inside an N-dimensional array. */
export interface SubarrayShape {
  /** The length of the whole array along each dimension. */
  sizes: readonly number[];
  /** The length of the box. A 0 makes a type with no data. */
  subsizes: readonly number[];
  /** The box's first index. */
  starts: readonly number[];
  /** 'c' (the default) when the last index varies fastest, 'fortran' when the first does. */
  order?: 'c' | 'fortran';
}

/** One rank's share of an N-dimensional array that is spread over a grid of ranks. */
export interface DarrayShape {
  /** The length of the whole array along each dimension. */
  sizes: readonly number[];
  /** The number of ranks along each dimension. */
  grid: readonly number[];
  /** Whose share it is, counted through the grid with the last index fastest. */
  rank: number;
  /** How each dimension is spread. Default: 'block'. */
  distributions?: readonly ('block' | 'cyclic' | 'none')[];
  /** The block length along each dimension. Default: 1 for 'cyclic', and the least that fits for 'block'. */
  blockLengths?: readonly (number | undefined)[];
  /** 'c' (the default) when the last index varies fastest, 'fortran' when the first does. */
  order?: 'c' | 'fortran';
}

// A block of a file's array has `start` and `shape`, and may be spread among the other keys.
const shapeOptions = optionFamily({ result: ['start', 'shape'], advice: { 'ndims size': 'the lists tell it' } });
const whole = { sizes: ['gsizes', 'arrayOfSizes', 'arrayOfGsizes', 'shape', 'dims'], order: [] };
const SUBARRAY = shapeOptions<SubarrayShape>({
  ...whole,
  subsizes: ['arrayOfSubsizes', 'counts'],
  starts: ['arrayOfStarts', 'offsets'],
});
const DARRAY = shapeOptions<DarrayShape>({
  ...whole,
  grid: ['psizes', 'arrayOfPsizes'],
  rank: [],
  distributions: ['distribs', 'arrayOfDistribs'],
  blockLengths: ['dargs', 'arrayOfDargs', 'blockSizes'],
});

/** Along one dimension: `length` indices from `start`, again every `period`, as far as `size`. */
interface Selection {
  size: number;
  start: number;
  length: number;
  period: number;
}

function* selected(dimensions: readonly Selection[], type: TypeInfo, base = 0): Generator<Run> {
  const [{ size, start, length, period }, ...inner] = dimensions;
  for (let first = start; first < size; first += period) {
    const count = Math.min(length, size - first);
    if (inner.length === 0) yield { type, offset: (base * size + first) * type.extent, count };
    else for (let i = 0; i < count; i++) yield* selected(inner, type, base * size + first + i);
  }
}

function shapeOf(call: string, shape: { sizes?: unknown; order?: unknown }) {
  const sizes = integers(call, 'sizes', shape.sizes, 0, countLimit());
  integer(call, 'sizes.length', sizes.length, 1, 32);
  const order = oneOf(call, 'order', shape.order ?? 'c', ['c', 'fortran']);
  const fortran = order === 'fortran';
  const perDimension = <T>(name: string, items: T[]): T[] => withLength(call, name, items, sizes.length, 'dimension');
  const selecting = (type: TypeInfo, dimensions: Selection[]) => ({
    items: sizes.reduce((product, size) => product * size),
    offset: 0,
    runs: () => selected(fortran ? dimensions.toReversed() : dimensions, type),
  });
  return { sizes, order, fortran, perDimension, selecting };
}

/** MPI's constructors want at least one element along each dimension, but a rank's share of an array can be empty. */
function nothingOf(recipe: Recipe, sizes: readonly number[], type: TypeInfo): TypeInfo {
  const items = sizes.reduce((product, size) => product * size);
  const empty = contiguous(0, type);
  try {
    const make = (addon: Addon) => addon.typeResized(empty.handle, 0, items * type.extent);
    return derive({ recipe, items, offset: 0, runs: () => [], make });
  } finally {
    freeType(empty);
  }
}

export function subarray(given: SubarrayShape, type: TypeInfo): TypeInfo {
  const call = 'Datatype.subarray';
  const shape = checkedOptions(call, given, SUBARRAY);
  const { sizes, order, fortran, perDimension, selecting } = shapeOf(call, shape);
  const subsizes = perDimension('subsizes', integers(call, 'subsizes', shape.subsizes, 0, countLimit()));
  const starts = perDimension('starts', integers(call, 'starts', shape.starts, 0, countLimit()));
  const dimensions = sizes.map((size, i) => {
    const length = integer(call, `subsizes[${i}]`, subsizes[i], 0, size);
    return { size, length, start: integer(call, `starts[${i}]`, starts[i], 0, size - length), period: size };
  });
  const recipe = { kind: 'subarray', sizes, subsizes, starts, order, element: type };
  if (subsizes.includes(0)) return nothingOf(recipe, sizes, type);
  return derive({
    recipe,
    ...selecting(type, dimensions),
    make: (addon) => addon.typeSubarray(sizes, subsizes, starts, fortran, type.handle),
  });
}

export function darray(given: DarrayShape, type: TypeInfo): TypeInfo {
  const call = 'Datatype.darray';
  const shape = checkedOptions(call, given, DARRAY);
  const { sizes, order, fortran, perDimension, selecting } = shapeOf(call, shape);
  const grid = perDimension('grid', integers(call, 'grid', shape.grid, 1));
  const ranks = integer(
    call,
    'the product of grid',
    grid.reduce((product, length) => product * length),
  );
  const rank = integer(call, 'rank', shape.rank, 0, ranks - 1);
  const optionalList = (name: string, value: unknown) =>
    value === undefined
      ? []
      : perDimension(
          name,
          list(call, name, value, (item) => item),
        );
  const distributions = optionalList('distributions', shape.distributions);
  const blockLengths = optionalList('blockLengths', shape.blockLengths);

  let stride = ranks;
  const dimensions = sizes.map((size, i) => {
    const how = oneOf(call, `distributions[${i}]`, distributions[i] ?? 'block', ['block', 'cyclic', 'none']);
    if (how === 'none' && grid[i] !== 1) {
      throw rangeError(call, `"grid[${i}]" must be 1 for the distribution 'none', but got ${grid[i]}`);
    }
    const least = how === 'cyclic' ? 1 : Math.ceil(size / grid[i]);
    // Only the default can be more than an int, even with large counts.
    const given = blockLengths[i] ?? least;
    const length = Math.min(given === least ? least : integer(call, `blockLengths[${i}]`, given, least), size);
    const period = integer(
      call,
      `blockLengths[${i}] × grid[${i}]`,
      length * grid[i],
      0,
      size > INT_MAX ? countLimit() : INT_MAX,
    );
    stride /= grid[i];
    return { size, how, length, start: (Math.floor(rank / stride) % grid[i]) * length, period };
  });
  const lengths = dimensions.map(({ length }) => length);
  const spread = { distributions: dimensions.map(({ how }) => how), blockLengths: lengths };
  const recipe = { kind: 'darray', sizes, grid, rank, ...spread, order, element: type };
  if (sizes.includes(0)) return nothingOf(recipe, sizes, type);
  return derive({
    recipe,
    ...selecting(type, dimensions),
    make: (addon) => addon.typeDarray(ranks, rank, sizes, lengths, grid, fortran, type.handle),
  });
}
