import { ARRAY_CONSTRUCTORS, type ArrayKind, kindOfArray, kindOfClass } from '../data/allocate.ts';
import { INT_MAX, list, withLength } from '../data/arguments.ts';
import { partition, type Partition } from '../data/partition.ts';
import { regionOf } from '../data/region.ts';
import { kindOf, type TypedArray } from '../native/arrays.ts';
import { rangeError, typeError, wrongType } from '../native/errors.ts';
import type { Collectives } from './collective/blocking.ts';
import { useIntra } from './construct.ts';
import { rootOf } from './envelope.ts';

/** The pieces that a ragged collective received. */
export interface Parts<T> {
  /** All of them, back to back in rank order. */
  data: T;
  /** `parts[rank]` is a subarray of `data`. */
  parts: T[];
}

// Ranks exchange a header for each piece: its length, its kind of array, and the total that its sender has.
const HEADER = 3;

interface Outgoing {
  readonly kind: ArrayKind;
  readonly arrays: TypedArray[];
  readonly counts: number[];
  readonly headers: Float64Array;
}

function outgoing(call: string, arrays: TypedArray[], name: (i: number) => string): Outgoing {
  const counts = arrays.map((array, i) => {
    if (kindOfArray(array) === undefined) throw wrongType(call, name(i), 'a typed array', array);
    if (kindOf(array) !== kindOf(arrays[0]))
      throw wrongType(call, name(i), `a ${kindOf(arrays[0])}, as the first is`, array);
    return regionOf(call, name(i), array).count;
  });
  const code = ARRAY_CONSTRUCTORS.findIndex(({ name }) => name === kindOf(arrays[0]));
  const total = counts.reduce((sum, count) => sum + count, 0);
  const headers = Float64Array.from(counts.flatMap((count) => [count, code, total]));
  return { kind: kindOfArray(arrays[0])!, arrays, counts, headers };
}

function limited(call: string, total: number): number {
  if (total > INT_MAX) throw rangeError(call, `the pieces have ${total} elements in all, but the limit is ${INT_MAX}`);
  return total;
}

function joined({ kind, arrays, counts, headers }: Outgoing): Partition<TypedArray> {
  const whole = partition(kind.allocate(headers[2]), counts);
  arrays.forEach((array, i) => whole.data.set(array as never, whole.displacements[i]));
  return whole;
}

/** Room for the pieces that `headers` announce. */
function incoming(call: string, own: Outgoing, headers: Float64Array): Partition<TypedArray> {
  const counts: number[] = [];
  for (let at = 0; at < headers.length; at += HEADER) {
    if (headers[at + 1] !== own.headers[1]) {
      const [theirs, ours] = [headers[at + 1], own.headers[1]].map((code) => ARRAY_CONSTRUCTORS[code]?.name);
      throw typeError(call, `rank ${at / HEADER} has a ${theirs}, but this rank has a ${ours}`);
    }
    limited(call, headers[at + 2]);
    counts.push(headers[at]);
  }
  return partition(
    own.kind.allocate(
      limited(
        call,
        counts.reduce((sum, count) => sum + count),
      ),
    ),
    counts,
  );
}

function partsOf<T>({ data, counts, displacements }: Partition<TypedArray>): Parts<T> {
  return { data, parts: displacements.map((start, i) => data.subarray(start, start + counts[i])) } as Parts<T>;
}

/**
 * Collectives on pieces of any length, as `comm.ragged`. Each first exchanges the lengths, so every rank must use
 * tsmpi. With known lengths, the v-collectives save that step.
 */
export class Ragged {
  readonly #comm: Collectives;

  /** @internal */
  constructor(comm: Collectives) {
    this.#comm = comm;
  }

  /** Gives the root every rank's piece, and the others undefined. */
  gather<T extends TypedArray>(data: T, root: number): Parts<T> | undefined {
    const call = 'ragged.gather';
    rootOf(call, useIntra(call, this.#comm), root);
    const own = outgoing(call, [data], () => 'data');
    const headers = this.#comm.gather(own.headers, root);
    const into = headers && incoming(call, own, headers);
    this.#comm.gatherv(data, root, { into });
    return into && partsOf(into);
  }

  /**
   * Gives every rank every rank's piece.
   *
   * @example
   * const { parts } = world.ragged.allgather(new Int32Array(world.rank));
   */
  allgather<T extends TypedArray>(data: T): Parts<T> {
    const call = 'ragged.allgather';
    useIntra(call, this.#comm);
    const own = outgoing(call, [data], () => 'data');
    const into = incoming(call, own, this.#comm.allgather(own.headers));
    this.#comm.allgatherv(data, { into });
    return partsOf(into);
  }

  #pieces(call: string, parts: unknown): Outgoing {
    const arrays = list(call, 'parts', parts, (part) => part as TypedArray);
    return outgoing(call, withLength(call, 'parts', arrays, this.#comm.size, 'rank'), (i) => `parts[${i}]`);
  }

  /** Gives rank `i` the root's `parts[i]`. The other ranks pass undefined. */
  scatter<T extends TypedArray>(parts: readonly T[] | undefined, root: number): T {
    const call = 'ragged.scatter';
    const isRoot = rootOf(call, useIntra(call, this.#comm), root) === this.#comm.rank;
    const own = isRoot ? this.#pieces(call, parts) : undefined;
    const [count, code, total] = this.#comm.scatter(own?.headers, root, { into: new Float64Array(HEADER) });
    limited(call, total);
    const into = (own?.kind ?? kindOfClass(call, 'type', ARRAY_CONSTRUCTORS[code])).allocate(count);
    return this.#comm.scatterv(own && joined(own), root, { into }) as T;
  }

  /** Sends `parts[i]` to rank `i`, and gives the pieces received. */
  alltoall<T extends TypedArray>(parts: readonly T[]): Parts<T> {
    const call = 'ragged.alltoall';
    useIntra(call, this.#comm);
    const own = this.#pieces(call, parts);
    const into = incoming(call, own, this.#comm.alltoall(own.headers));
    this.#comm.alltoallv(joined(own), { into });
    return partsOf(into);
  }
}
