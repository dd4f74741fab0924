// Type signatures: the basic types that data is made of, in order and without its layout. MPI-3.1 §3.3.1 and §4.1.11.
import { BYTE, PACKED } from '../../data/predefined.ts';
import type { TypeInfo } from '../../native/typemap.ts';
import { hash } from './hash.ts';

/** So many bytes of one basic type. */
type Stretch = [name: string, bytes: number];

/** `pattern` over and over, for `bytes`. An empty pattern matches anything: it is raw bytes, or too irregular to send. */
export interface Signature {
  readonly pattern: readonly Stretch[];
  readonly bytes: number;
}

const LONGEST_PATTERN = 128;
const patterns = new WeakMap<TypeInfo, readonly Stretch[]>();

const lengthOf = (pattern: readonly Stretch[]): number => pattern.reduce((sum, [, bytes]) => sum + bytes, 0);

function joined(parts: Iterable<Signature>): Stretch[] {
  const whole: Stretch[] = [];
  for (const { pattern, bytes } of parts) {
    if (pattern.length === 0) return [];
    const stretches: readonly Stretch[] = pattern.length === 1 ? [[pattern[0][0], bytes]] : pattern;
    for (let left = bytes, i = 0; left > 0; i = (i + 1) % stretches.length) {
      const [name, length] = stretches[i];
      if (whole.at(-1)?.[0] === name) whole.at(-1)![1] += length;
      else if (whole.push([name, length]) > LONGEST_PATTERN) return [];
      left -= length;
    }
  }
  return whole;
}

function* partsOf(type: TypeInfo): Iterable<Signature> {
  for (const run of type.runs!()) if (run.count * run.type.size > 0) yield signatureOf(run.type, run.count);
}

function findPattern(type: TypeInfo): readonly Stretch[] {
  if (type.element !== undefined && type.element !== type) return patternOf(type.element);
  if (type.runs === undefined) return type === BYTE || type === PACKED ? [] : [[type.name, type.size]];
  let shared: readonly Stretch[] | undefined;
  for (const { pattern } of partsOf(type)) if (pattern !== (shared ??= pattern)) return joined(partsOf(type));
  return shared ?? [];
}

function patternOf(type: TypeInfo): readonly Stretch[] {
  let pattern = patterns.get(type);
  if (pattern === undefined) patterns.set(type, (pattern = findPattern(type)));
  return pattern;
}

export function signatureOf(type: TypeInfo, count: number): Signature {
  return { pattern: patternOf(type), bytes: count * type.size };
}

/** Where two signatures first differ. */
export interface Difference {
  readonly byte: number;
  readonly first: string;
  readonly second: string;
}

/** Compares as much as both have. */
export function differenceOf(first: Signature, second: Signature): Difference | undefined {
  const [a, b] = [first.pattern, second.pattern];
  if (a.length === 0 || b.length === 0) return undefined;
  // Two periodic sequences that agree for the sum of their periods agree for ever.
  const end = Math.min(first.bytes, second.bytes, lengthOf(a) + lengthOf(b));
  let [i, j] = [0, 0];
  let endA = a.length === 1 ? Infinity : a[0][1];
  let endB = b.length === 1 ? Infinity : b[0][1];
  for (let byte = 0; byte < end;) {
    if (a[i][0] !== b[j][0]) return { byte, first: a[i][0], second: b[j][0] };
    byte = Math.min(endA, endB);
    if (byte === endA) endA += a[(i = (i + 1) % a.length)][1];
    if (byte === endB) endB += b[(j = (j + 1) % b.length)][1];
  }
  return undefined;
}

/** Equal for equal signatures, however their patterns are cut. Undefined for one that matches anything. */
export function fingerprintOf({ pattern, bytes }: Signature): number | undefined {
  if (pattern.length === 0) return undefined;
  const period = lengthOf(pattern);
  return pattern.reduce((sum, [name, length]) => {
    const total = pattern.length === 1 ? bytes : length * (bytes / period);
    return (sum + Math.imul(hash(name) | 1, total)) | 0;
  }, 0);
}
