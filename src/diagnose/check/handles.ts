// Counts the handles that have not been freed, by where they were made.
import type { OtherCall } from '../../native/descriptions.ts';
import type { ResourceKind } from '../../native/mpi.ts';
import { type Call, callOf } from './sites.ts';

interface Origin extends Call {
  readonly kind: ResourceKind;
  open: number;
}

const origins = new Map<string, Origin>();
const originOf = new WeakMap<object, Origin>();

export function opened(kind: ResourceKind, key: object, what: OtherCall): void {
  const call = callOf({ family: 'other', call: what.call });
  const name = `${kind} ${call.text} ${call.site}`;
  const origin = origins.get(name) ?? { ...call, kind, open: 0 };
  origins.set(name, origin);
  originOf.set(key, origin);
  origin.open++;
}

export function closed(key: object): void {
  const origin = originOf.get(key);
  if (origin !== undefined) origin.open--;
  originOf.delete(key);
}

export function leaks(): Call[] {
  return [...origins.values()]
    .filter(({ open }) => open > 0)
    .map(({ kind, open, text, site }) => ({ text: `${open} ${kind}${open > 1 ? 's' : ''} from ${text}`, site }));
}
