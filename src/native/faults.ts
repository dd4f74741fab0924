// What the linked library gets wrong. docs/known-issues.md describes each fault.
import { addon } from './addon.ts';
import type { TypeInfo } from './typemap.ts';

interface Faults {
  misplacesPaddedItems(): boolean;
  miscomputes(op: number, type: number): boolean;
}

const faults = addon as unknown as Faults;

/** Whether a reduce-scatter with an operation that does not commute goes wrong on items that have padding. */
export function misplacesPaddedItems(): boolean {
  return faults.misplacesPaddedItems();
}

/** Whether the predefined operation with the index `op` is wrong for a predefined type. Collectives avoid it. */
export function miscomputes(op: number, type: TypeInfo): boolean {
  return faults.miscomputes(op, type.handle);
}
