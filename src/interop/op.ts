// Reduction operations, out and in.
import { oneOf } from '../data/arguments.ts';
import { type Op, opStateOf, reductionOf, wrapOp } from '../data/op.ts';
import { OPERATIONS } from '../data/predefined.ts';
import { mayCommute } from '../faults/datatypes.ts';
import type { Reduction } from '../native/descriptions.ts';
import { freedError, typeError } from '../native/errors.ts';
import { unsupported } from '../native/failures.ts';
import { mpi } from '../native/mpi.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { ask, interop } from './addon.ts';
import { originOf, type Taking } from './taking.ts';

const rawAt = (call: string, index: number): bigint => ask(call, (addon) => addon.rawOf('operation', index));

export function giveOp(call: string, given: unknown): bigint {
  const state = opStateOf(given);
  if (state === undefined) return rawAt(call, OPERATIONS.indexOf(oneOf(call, 'object', given, OPERATIONS)));
  if (state.freed) throw freedError(call, 'the Op');
  if ('index' in state) return rawAt(call, state.index);
  const problem = 'an Op from Op.create() has no handle, as native code cannot call its JavaScript safely';
  throw typeError(call, `${problem}; make one in C with MPI_Op_create`, 'ERR_INVALID_ARG_VALUE');
}

export function takeOp(taking: Taking): Op {
  const { call, raw, own } = taking;
  const known = OPERATIONS.findIndex((_, index) => rawAt(call, index) === raw);
  // Only the last two, which are for windows, do not commute.
  const [index, commutes] =
    known >= 0 ? [known, known < OPERATIONS.indexOf('replace')] : ask(call, (addon) => addon.opTake(raw));
  const commutative = Boolean(commutes);

  function reduction(user: string, type: TypeInfo): Reduction {
    if (known >= 0) return reductionOf(user, OPERATIONS[known], type);
    if (commutative && !mayCommute(type)) {
      throw unsupported(user, `a native operation that commutes on ${type.name}, whose data starts past its origin`);
    }
    // Check mode compares names, and another rank may have the same operation in JavaScript.
    return { name: commutative ? 'Op (commutative)' : 'Op', code: index, closure: undefined };
  }

  const release = (): void => void (known >= 0 || interop.opRelease(index, own));
  const state = { index, commutative, freed: false, reduction, release };
  mpi.opened('operation', state, originOf(taking));
  return wrapOp(state);
}
