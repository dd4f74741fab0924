// Random datatypes, each with the type map that the standard gives it, worked out without MPI. MPI-3.1 §4.1.
import fc from 'fast-check';
import { Datatype } from 'tsmpi';
import { range } from './elements.js';

const small = (min, max) => fc.integer({ min, max });
const blocks = (more) =>
  fc.array(fc.record({ length: small(0, 3), at: small(-6, 9), ...more }), { minLength: 1, maxLength: 3 });
const order = fc.constantFrom('c', 'fortran');
const dimensions = (each) => fc.array(fc.record({ size: small(1, 5), ...each }), { minLength: 1, maxLength: 2 });

/** Descriptions of nested datatypes. All lengths count elements of the one basic type. */
export const recipes = fc.letrec((tie) => {
  const of = tie('type');
  const node = (kinds, fields) => fc.record({ kind: fc.constantFrom(...kinds), of, ...fields });
  return {
    type: fc.oneof(
      { maxDepth: 3 },
      fc.constant({ kind: 'basic' }),
      node(['contiguous', 'dup'], { count: small(1, 3) }),
      node(['vector', 'hvector'], { count: small(1, 3), length: small(1, 2), stride: small(-5, 5) }),
      node(['indexed', 'hindexed', 'indexedBlock', 'hindexedBlock'], { blocks: blocks() }),
      fc.record({ kind: fc.constant('struct'), blocks: blocks({ of }) }),
      node(['resized'], { lower: small(-3, 3), extent: small(1, 8) }),
      node(['subarray'], { order, dimensions: dimensions({ start: small(0, 4), length: small(0, 4) }) }),
      node(['darray'], {
        order,
        rank: small(0, 8),
        dimensions: dimensions({ ranks: small(1, 3), cyclic: fc.boolean(), block: small(1, 3) }),
      }),
    ),
  };
}).type;

/** The places, in storage order, of the cells of an array whose index along each dimension is chosen. */
function cells(sizes, storageOrder, chosen) {
  const axes = storageOrder === 'c' ? range(sizes.length) : range(sizes.length).reverse();
  return axes.reduce(
    (places, d) =>
      places.flatMap((place) =>
        range(sizes[d])
          .filter((i) => chosen(d, i))
          .map((i) => place * sizes[d] + i),
      ),
    [0],
  );
}

/**
 * Makes the datatype, and gives it with `map`, the offset of each of its elements in order. Only the extents of the
 * parts are taken from MPI, because the standard leaves their padding to the library.
 */
export function build(recipe, basic, own) {
  const unit = basic.size;
  const { kind } = recipe;
  if (kind === 'basic') return { type: basic, map: [0] };
  const run = ({ type, map }, start, length) =>
    range(length).flatMap((i) => map.map((at) => start + (i * type.extent) / unit + at));
  const made = (type, map) => ({ type: own(type), map });

  if (kind === 'struct') {
    const parts = recipe.blocks.map(({ of }) => build(of, basic, own));
    const type = Datatype.struct(
      recipe.blocks.map(({ length }) => length),
      recipe.blocks.map(({ at }) => at * unit),
      parts.map(({ type }) => type),
    );
    return made(
      type,
      recipe.blocks.flatMap(({ at, length }, i) => run(parts[i], at, length)),
    );
  }

  const part = build(recipe.of, basic, own);
  const extent = part.type.extent / unit;
  const inBytes = kind.startsWith('h');
  const [step, scale] = inBytes ? [1, unit] : [extent, 1];
  if (kind === 'dup') return made(part.type.dup(), part.map);
  if (kind === 'resized') return made(part.type.resized(recipe.lower * unit, recipe.extent * unit), part.map);
  if (kind === 'contiguous') return made(Datatype.contiguous(recipe.count, part.type), run(part, 0, recipe.count));
  if (kind.endsWith('vector')) {
    const { count, length, stride } = recipe;
    return made(
      Datatype[kind](count, length, stride * scale, part.type),
      range(count).flatMap((i) => run(part, i * stride * step, length)),
    );
  }
  if (kind.includes('indexed')) {
    const same = kind.endsWith('Block');
    const lengths = recipe.blocks.map(({ length }) => (same ? recipe.blocks[0].length : length));
    const type = Datatype[kind](
      same ? lengths[0] : lengths,
      recipe.blocks.map(({ at }) => at * scale),
      part.type,
    );
    return made(
      type,
      recipe.blocks.flatMap(({ at }, i) => run(part, at * step, lengths[i])),
    );
  }

  const { order, dimensions } = recipe;
  const sizes = dimensions.map(({ size }) => size);
  const mapOf = (chosen) => cells(sizes, order, chosen).flatMap((cell) => run(part, cell * extent, 1));
  if (kind === 'subarray') {
    const starts = dimensions.map(({ size, start }) => start % size);
    const subsizes = dimensions.map(({ size, length }, d) => 1 + (length % (size - starts[d])));
    return made(
      Datatype.subarray({ sizes, subsizes, starts, order }, part.type),
      mapOf((d, i) => i >= starts[d] && i < starts[d] + subsizes[d]),
    );
  }
  // Open MPI reports an error for a distributed array of empty elements.
  fc.pre(part.map.length > 0);
  const grid = dimensions.map(({ ranks }) => ranks);
  const product = (lengths) => lengths.reduce((a, b) => a * b, 1);
  const rank = recipe.rank % product(grid);
  const shape = {
    sizes,
    grid,
    rank,
    order,
    distributions: dimensions.map(({ cyclic }) => (cyclic ? 'cyclic' : 'block')),
    blockLengths: dimensions.map(({ cyclic, block }) => (cyclic ? block : undefined)),
  };
  const owns = (d, i) =>
    Math.floor(i / (shape.blockLengths[d] ?? Math.ceil(sizes[d] / grid[d]))) % grid[d] ===
    Math.floor(rank / product(grid.slice(d + 1))) % grid[d];
  return made(Datatype.darray(shape, part.type), mapOf(owns));
}
