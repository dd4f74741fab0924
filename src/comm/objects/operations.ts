// The predefined operations, on JavaScript values. MPI-3.1 §5.9.2 and §5.9.4.
import type { Op, Operation } from '../../data/op.ts';
import { kindOf, lengthOf, type TypedArray } from '../../native/arrays.ts';
import { rangeError, show, typeError } from '../../native/errors.ts';

/** How a reduction of objects combines two values: a predefined operation by name, or a function. */
export type Combine<T> = Exclude<Operation, Op> | ((left: T, right: T) => T);

// The operators below are applied to bigints, strings and dates too, which TypeScript has no one type for.
type Binary = (left: number, right: number) => unknown;

interface Rule {
  /** The sorts of value that it is defined for. Both operands have the same. */
  readonly sorts: readonly string[];
  readonly apply: Binary;
}

const NUMERIC = ['number', 'bigint'];
const ORDERED = [...NUMERIC, 'string', 'Date'];

/** The result has the sort of the operands, as in MPI. */
function logical(test: (left: boolean, right: boolean) => boolean): Rule {
  const apply: Binary = (left, right) => {
    const truth = test(Boolean(left), Boolean(right));
    return typeof left === 'number' ? Number(truth) : typeof left === 'bigint' ? BigInt(truth) : truth;
  };
  return { sorts: [...NUMERIC, 'boolean'], apply };
}

/** JavaScript's own operators would cut a number to 32 bits. */
function bitwise(operate: (left: bigint, right: bigint) => bigint): Rule {
  const apply: Binary = (left, right) => {
    const bits = operate(BigInt(left), BigInt(right));
    return typeof left === 'number' ? Number(bits) : bits;
  };
  return { sorts: ['integer', 'bigint'], apply };
}

const RULES: Readonly<Record<string, Rule>> = {
  sum: { sorts: [...NUMERIC, 'string'], apply: (left, right) => left + right },
  prod: { sorts: NUMERIC, apply: (left, right) => left * right },
  min: { sorts: ORDERED, apply: (left, right) => (right < left || Number.isNaN(right) ? right : left) },
  max: { sorts: ORDERED, apply: (left, right) => (right > left || Number.isNaN(right) ? right : left) },
  land: logical((left, right) => left && right),
  lor: logical((left, right) => left || right),
  lxor: logical((left, right) => left !== right),
  band: bitwise((left, right) => left & right),
  bor: bitwise((left, right) => left | right),
  bxor: bitwise((left, right) => left ^ right),
};
const NAMES = [...Object.keys(RULES), 'minloc', 'maxloc'];

function isOfSort(value: unknown, sort: string): boolean {
  if (sort === 'Date') return process.getBuiltinModule('node:util').types.isDate(value);
  return sort === 'integer' ? Number.isSafeInteger(value) : typeof value === sort;
}

function refuse(call: string, name: string, expected: string, left: unknown, right: unknown): never {
  const problem = `'${name}' combines ${expected}, but got ${show(left)} and ${show(right)}`;
  throw typeError(call, `${problem}; give a function for other values`, 'ERR_INVALID_ARG_VALUE');
}

function applyToValues(call: string, name: string, { sorts, apply }: Rule, left: unknown, right: unknown): unknown {
  if (sorts.some((sort) => isOfSort(left, sort) && isOfSort(right, sort)))
    return apply(left as number, right as number);
  return refuse(call, name, `two ${sorts.join('s, ')}s or typed arrays of one kind`, left, right);
}

function applyRule(call: string, name: string, rule: Rule, left: unknown, right: unknown): unknown {
  const kind = kindOf(left);
  if (kind === undefined || kind !== kindOf(right)) return applyToValues(call, name, rule, left, right);
  const [into, other] = [left, right] as Float64Array[];
  const [length, otherLength] = [into, other as TypedArray].map(lengthOf);
  if (length !== otherLength) {
    throw rangeError(call, `'${name}' needs arrays of one length, but got ${length} and ${otherLength} elements`);
  }
  // The product of two 32-bit integers can be too large for a number to hold its low bits.
  const exact = name === 'prod' && /^(Int|Uint)32/.test(kind) ? { ...rule, apply: Math.imul } : rule;
  for (let i = 0; i < length; i++) into[i] = applyToValues(call, name, exact, into[i], other[i]) as number;
  return into;
}

/** `{ value, index }`, as `pairs` has them, or `[value, index]`, as mpi4py does. */
function partsOf(pair: unknown): unknown[] {
  if (Array.isArray(pair)) return pair.length === 2 ? pair : [];
  const { value, index } = Object(pair) as { value?: unknown; index?: unknown };
  return [value, index];
}

function locate(call: string, name: string, left: unknown, right: unknown): unknown {
  const [first, second] = [left, right].map(partsOf) as number[][];
  const comparable = (i: number) => ORDERED.some((sort) => isOfSort(first[i], sort) && isOfSort(second[i], sort));
  if (!comparable(0) || !comparable(1)) refuse(call, name, 'pairs of the form { value, index }', left, right);
  if (first[0] < second[0]) return name === 'minloc' ? left : right;
  if (second[0] < first[0]) return name === 'minloc' ? right : left;
  return second[1] < first[1] ? right : left;
}

/** @internal The function that `combine` stands for. It may change its left operand. */
export function combinerOf(call: string, combine: unknown): (left: unknown, right: unknown) => unknown {
  if (typeof combine === 'function') return combine as never;
  const name = NAMES.find((known) => known === combine);
  if (name === undefined) {
    const names = NAMES.map((known) => `'${known}'`).join(', ');
    throw typeError(call, `"combine" must be a function or one of ${names}, but got ${show(combine)}`);
  }
  if (name.endsWith('loc')) return (left, right) => locate(call, name, left, right);
  return (left, right) => applyRule(call, name, RULES[name], left, right);
}
