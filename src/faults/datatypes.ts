// Ways around faults in datatypes, and in reductions over them.
import type { TypeInfo } from '../native/typemap.ts';
import { avoiding } from './in-force.ts';

/** "shifted-reduce": algorithms that rely on commuting corrupt memory unless the data starts at the item's origin. */
export function mayCommute(type: TypeInfo): boolean {
  return type.trueLowerBound === 0 || !avoiding('shifted-reduce');
}

/**
 * "empty-member": a member that has no data spoils a struct's true bounds, by which buffers are checked, or makes the
 * library take its items to lie back to back.
 */
export function miscountsBounds(whole: TypeInfo, members: readonly TypeInfo[]): boolean {
  return avoiding('empty-member') && whole.size > 0 && members.some(({ size }) => size === 0);
}
