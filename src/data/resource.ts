import type { Addon } from '../native/addon.ts';
import { typeError } from '../native/errors.ts';
import { closureError, currentPhase, isInClosure } from '../native/gate.ts';
import { local, mpi, type ResourceKind } from '../native/mpi.ts';

/** The first argument of constructors that only tsmpi may call. */
export const INTERNAL: unique symbol = Symbol('tsmpi');

/** `maker` says how a program gets one instead. */
export function refuseConstruction(key: unknown, name: string, maker: string): void {
  if (key !== INTERNAL) throw typeError(`new ${name}`, `use ${maker} to get one`, 'ERR_ILLEGAL_CONSTRUCTOR');
}

/** Frees something whose freeing involves no other rank. Harmless the second time, and after finalize. */
export function release(kind: ResourceKind, state: { freed: boolean }, free?: (addon: Addon) => void): void {
  if (state.freed) return;
  if (isInClosure()) throw closureError('free');
  state.freed = true;
  if (currentPhase() !== 'running') return;
  mpi.closed(kind, state);
  if (free) local('free', free);
}
