import { mayCommute } from '../faults/datatypes.ts';
import { abortJob, showThrown } from '../native/abort.ts';
import type { TypedArray } from '../native/arrays.ts';
import type { Reduction } from '../native/descriptions.ts';
import { freedError, show, typeError, wrongType } from '../native/errors.ts';
import { setInClosure } from '../native/gate.ts';
import { OP_CLOSURE, OP_COMMUTATIVE_CLOSURE } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { flag } from './arguments.ts';
import { checkedOptions, optionFamily } from './options.ts';
import { FLOAT16, FLOAT64, OPERATIONS } from './predefined.ts';
import { printAs } from './printing.ts';
import { INTERNAL, refuseConstruction, release } from './resource.ts';
import type { View } from './view.ts';

/** How a reduction combines values: a predefined operation by name, or one of your own. MPI-3.1 §5.9.2. */
export type Operation =
  'sum' | 'prod' | 'min' | 'max' | 'land' | 'lor' | 'lxor' | 'band' | 'bor' | 'bxor' | 'minloc' | 'maxloc' | Op;

interface Closure {
  readonly combine: (input: never, inout: never) => unknown;
}

/** An operation that native code made. */
interface Native {
  readonly index: number;
  reduction(call: string, type: TypeInfo): Reduction;
  release(): void;
}

type OpState<Kind = Closure | Native> = Kind & { readonly commutative: boolean; freed: boolean };

const OPTIONS = optionFamily()<{ commutative?: boolean }>({ commutative: ['commute', 'commutes'] });

/** @internal */
export let opStateOf: (op: unknown) => OpState | undefined;
/** @internal */
export let wrapOp: (state: OpState) => Op;

/** A user-defined reduction. MPI-3.1 §5.9.5. */
export class Op implements Disposable {
  readonly #state: OpState;

  private constructor(key: typeof INTERNAL, state: OpState) {
    refuseConstruction(key, 'Op', 'Op.create()');
    this.#state = state;
  }

  static {
    wrapOp = (state) => new this(INTERNAL, state);
    opStateOf = (op) => (typeof op === 'object' && op !== null && #state in op ? op.#state : undefined);
    printAs(this.prototype, 'Op', (op) => {
      const state = op.#state;
      return 'combine' in state ? state : { native: true, commutative: state.commutative, freed: state.freed };
    });
  }

  /**
   * As in MPI, `combine` sets `inout[i] = input[i] ∘ inout[i]`, where `input` comes from lower ranks. It must be
   * associative, and MPI may call it on any run of whole items. Default: not commutative.
   *
   * It gets copies, laid out as the datatype says, in an array of the element type (a RecordArray, for records). It
   * cannot call MPI. MPI cannot tell other ranks that it failed, so if it throws, the job ends with that error on
   * screen. Only `reduceLocal` rethrows.
   *
   * @example
   * using hypot = Op.create<Float64Array>((input, inout) => {
   *   for (let i = 0; i < inout.length; i++) inout[i] = Math.hypot(input[i], inout[i]);
   * }, { commutative: true });
   */
  static create<T extends TypedArray | View>(
    combine: (input: T, inout: T) => void,
    options?: { commutative?: boolean },
  ): Op {
    const call = 'Op.create';
    if (typeof combine !== 'function') throw wrongType(call, 'combine', 'a function', combine);
    const commutative = flag(call, 'commutative', checkedOptions(call, options, OPTIONS).commutative, false);
    const state = { combine, commutative, freed: false };
    mpi.opened('operation', state, { family: 'other', call });
    return new Op(INTERNAL, state);
  }

  /** Whether MPI may combine the ranks' values in any order. */
  get commutative(): boolean {
    return this.#state.commutative;
  }

  /** Reductions that already use it complete normally. */
  free(): void {
    const state = this.#state;
    release('operation', state, 'release' in state ? state.release : undefined);
  }

  /** The same as {@link free}. */
  [Symbol.dispose](): void {
    this.free();
  }
}

function endJob(call: string): (error: unknown) => never {
  return (error) => abortJob(1, `failed in the reduction closure of ${call}:\n${showThrown(error)}`);
}

function bind(
  call: string,
  { combine, commutative }: OpState<Closure>,
  type: TypeInfo,
  failed: (error: unknown) => void,
): Reduction {
  const { storage } = type;
  const wrap =
    type.wrap ?? ((buffer) => new storage(buffer, 0, Math.floor(buffer.byteLength / storage.BYTES_PER_ELEMENT)));
  function closure(input: ArrayBuffer, inout: ArrayBuffer, count: number): void {
    setInClosure(true);
    try {
      const result = combine(wrap(input, count) as never, wrap(inout, count) as never);
      if (result instanceof Promise) throw typeError(call, 'a reduction closure cannot be async');
      if (inout.byteLength === 0) throw typeError(call, 'a reduction closure cannot transfer "inout"');
    } catch (error) {
      failed(error);
    } finally {
      setInClosure(false);
    }
  }
  return commutative && mayCommute(type)
    ? { name: 'Op (commutative)', code: OP_COMMUTATIVE_CLOSURE, closure }
    : { name: 'Op', code: OP_CLOSURE, closure };
}

const NAMED = OPERATIONS.slice(0, OPERATIONS.indexOf('replace'));
const predefined = new Map<unknown, Reduction>(NAMED.map((name, code) => [name, { name, code, closure: undefined }]));
const SUM = predefined.get('sum');

function allows(type: TypeInfo, { code }: Reduction): boolean {
  return (type.operations & (1 << code)) !== 0;
}

function notAllowed(call: string, name: string, type: TypeInfo): TypeError {
  const allowed = NAMED.filter((_, code) => type.operations & (1 << code)).map((name) => `'${name}'`);
  let advice = allowed.length > 0 ? `it allows ${allowed.join(', ')}` : 'it needs an Op, from Op.create()';
  if (name.endsWith('loc')) advice = 'make the data with pairs(values, index)';
  else if (type === FLOAT16) advice = 'MPI has no arithmetic on it, so reduce a Float32Array, or use Op.create()';
  else if (type === FLOAT64) advice += '. Use an integer array, a bigint or a boolean';
  return typeError(call, `'${name}' is not defined for ${type.name}; ${advice}`, 'ERR_INVALID_ARG_VALUE');
}

/** @internal What `op` does to `type`. `failed` gets what a closure throws; by default that ends the job. */
export function reductionOf(call: string, op: unknown, type: TypeInfo, failed?: (error: unknown) => void): Reduction {
  return predefinedFor(op, type) ?? closureOf(call, op, type, failed);
}

/** @internal The operation that `op` names, if it is defined for the type. */
export function predefinedFor(op: unknown, type: TypeInfo): Reduction | undefined {
  const named = op === 'sum' ? SUM : predefined.get(op);
  return named !== undefined && allows(type, named) ? named : undefined;
}

function closureOf(
  call: string,
  op: unknown,
  type: TypeInfo,
  failed: (error: unknown) => void = endJob(call),
): Reduction {
  if (predefined.has(op)) throw notAllowed(call, op as string, type);
  const state = opStateOf(op);
  if (state === undefined) {
    const names = NAMED.map((name) => `'${name}'`).join(', ');
    throw typeError(call, `"op" must be an Op or one of ${names}, but got ${show(op)}`, 'ERR_INVALID_ARG_VALUE');
  }
  if (state.freed) throw freedError(call, 'the Op');
  return 'combine' in state ? bind(call, state, type, failed) : state.reduction(call, type);
}
