import type { Operation } from '../../data/op.ts';
import { checkedOptions, checkSurplus } from '../../data/options.ts';
import type { Partition } from '../../data/partition.ts';
import type { Data, Matching } from '../../data/region.ts';
import type { Gathered, Scalar, Widen } from '../../data/scalar.ts';
import { NO_MESSAGE_OPTIONS } from '../../request/options.ts';
import { use } from '../base.ts';
import { INTO } from '../options.ts';
import { PointToPoint } from '../point-to-point.ts';
import { alltoall, alltoallv, alltoallw } from './alltoall.ts';
import { bcast } from './bcast.ts';
import { allgather, allgatherv, gather, gatherv } from './gather.ts';
import { allreduce, exscan, reduce, reduceLocal, reduceScatter, reduceScatterBlock, scan } from './reduce.ts';
import { scatter, scatterv } from './scatter.ts';
import { tryAllreduce, tryBarrier, tryBcast, tryNumberAllreduce } from './short-cuts.ts';
import { blocking, type Into, run } from './plan.ts';

/**
 * A communicator's blocking collectives. Every rank must make the same calls in the same order. A buffer that holds a
 * piece for each rank is given whole. MPI-3.1 §5.
 */
export class Collectives extends PointToPoint {
  /** Returns once every rank has called it. MPI-3.1 §5.3. */
  barrier(): void {
    if (!tryBarrier(use('barrier', this))) run(blocking('barrier', this));
  }

  /** Copies the root's buffer into every other rank's, and gives the buffer. MPI-3.1 §5.4. */
  bcast<T extends Data>(buffer: T, root: number): T;
  /** Gives the root's value. The other ranks pass any value of the same type. */
  bcast<S extends Scalar>(value: S, root: number): Widen<S>;
  bcast(buffer: unknown, root: number, surplus?: unknown): unknown {
    if (surplus !== undefined) checkSurplus('bcast', surplus, NO_MESSAGE_OPTIONS);
    if (tryBcast(use('bcast', this), buffer, root)) return buffer;
    return run(bcast(blocking('bcast', this), buffer, root));
  }

  /**
   * Gives the root every rank's data, in rank order, and the others undefined. In place, the root's `data` is the whole
   * buffer, with its own piece filled in. Only the root's `into` counts. MPI-3.1 §5.5.
   */
  gather<T extends Data, R extends Matching<T> = T>(data: T, root: number, options?: Into<R>): NoInfer<R> | undefined;
  /** Gathers one value from each rank. */
  gather<S extends Scalar>(value: S, root: number): Gathered<S> | undefined;
  gather(data: unknown, root: number, options?: Into<unknown>): unknown {
    return run(gather(blocking('gather', this), data, root, options));
  }

  /**
   * Like {@link gather}, for pieces of different lengths. The root gives a partition, and gets its buffer.
   * MPI-3.1 §5.5.
   */
  gatherv<T extends Data>(
    data: Matching<NoInfer<T>>,
    root: number,
    options?: Into<Partition<T> | undefined>,
  ): T | undefined {
    return run(gatherv(blocking('gatherv', this), data, root, options));
  }

  /**
   * Splits the root's data evenly, and gives piece `i` to rank `i`. In place, the root keeps its piece where it is.
   * MPI-3.1 §5.6.
   */
  scatter<T extends Data>(data: Matching<NoInfer<T>> | undefined, root: number, options: { into: T }): T;
  /**
   * Gives each rank one value of the root's plain array. For bigints or booleans, the others pass such an array too.
   */
  scatter<S extends Scalar = number>(values: readonly S[] | undefined, root: number): Widen<S>;
  scatter(data: unknown, root: number, options?: Into<unknown>): unknown {
    return run(scatter(blocking('scatter', this), data, root, options));
  }

  /**
   * Like {@link scatter}, for pieces of different lengths. Each rank's `into` has the length of its piece.
   * MPI-3.1 §5.6.
   */
  scatterv<T extends Data>(data: Partition<Matching<NoInfer<T>>> | undefined, root: number, options: { into: T }): T {
    return run(scatterv(blocking('scatterv', this), data, root, options));
  }

  /** Gives every rank every rank's data, in rank order. In place, `data` is the whole buffer. MPI-3.1 §5.7. */
  allgather<T extends Data, R extends Matching<T> = T>(data: T, options?: Into<R>): NoInfer<R>;
  /** Gathers one value from each rank. */
  allgather<S extends Scalar>(value: S): Gathered<S>;
  allgather(data: unknown, options?: Into<unknown>): unknown {
    return run(allgather(blocking('allgather', this), data, options));
  }

  /**
   * Like {@link allgather}, for pieces of different lengths. In place, `data` is the partition's buffer. MPI-3.1 §5.7.
   */
  allgatherv<T extends Data>(data: Matching<NoInfer<T>>, options: { into: Partition<T> }): T {
    return run(allgatherv(blocking('allgatherv', this), data, options));
  }

  /** Splits `data` evenly, sends piece `i` to rank `i`, and gives the pieces received, in rank order. MPI-3.1 §5.8. */
  alltoall<T extends Data, R extends Matching<T> = T>(data: T, options?: Into<R>): NoInfer<R>;
  /** Exchanges one value of a plain array with each rank. */
  alltoall<S extends Scalar>(values: readonly S[]): Widen<S>[];
  alltoall(data: unknown, options?: Into<unknown>): unknown {
    return run(alltoall(blocking('alltoall', this), data, options));
  }

  /** Like {@link alltoall}, for pieces of different lengths. MPI-3.1 §5.8. */
  alltoallv<T extends Data>(data: Partition<Matching<NoInfer<T>>>, options: { into: Partition<T> }): T {
    return run(alltoallv(blocking('alltoallv', this), data, options));
  }

  /**
   * Like {@link alltoall}, with a datatype for each piece. Each list has an entry for each rank: a view or a subarray,
   * all of one array, or undefined for nothing. MPI-3.1 §5.8.
   */
  alltoallw<T extends readonly (Data | undefined)[]>(data: readonly (Data | undefined)[], options: { into: T }): T {
    return run(alltoallw(blocking('alltoallw', this), data, options));
  }

  /**
   * Combines `data` from every rank, element by element. The root gets the result, and the others undefined.
   * MPI-3.1 §5.9.1.
   */
  reduce<T extends Data>(data: T, op: Operation, root: number, options?: Into<T>): T | undefined;
  /** Combines one value from each rank. */
  reduce<S extends Scalar>(value: S, op: Operation, root: number): Widen<S> | undefined;
  reduce(data: unknown, op: Operation, root: number, options?: Into<unknown>): unknown {
    return run(reduce(blocking('reduce', this), data, op, root, options));
  }

  /** Combines `data` from every rank and gives each rank the result. MPI-3.1 §5.9.6. */
  allreduce<T extends Data>(data: T, op: Operation, options?: Into<T>): T;
  /** Combines one value from each rank. */
  allreduce<S extends Scalar>(value: S, op: Operation): Widen<S>;
  allreduce(data: unknown, op: Operation, options?: Into<unknown>): unknown {
    const into = options === undefined ? undefined : checkedOptions('allreduce', options, INTO).into;
    const comm = use('allreduce', this);
    if (into !== undefined && tryAllreduce(comm, data, op, into)) return into;
    const number = into === undefined && typeof data === 'number' ? tryNumberAllreduce(comm, data, op) : undefined;
    return number ?? run(allreduce(blocking('allreduce', this), data, op, into === undefined ? into : { into }));
  }

  /** Gives rank `i` the combination of the data of ranks 0 to `i`. MPI-3.1 §5.11.1. */
  scan<T extends Data>(data: T, op: Operation, options?: Into<T>): T;
  /** Scans one value from each rank. */
  scan<S extends Scalar>(value: S, op: Operation): Widen<S>;
  scan(data: unknown, op: Operation, options?: Into<unknown>): unknown {
    return run(scan(blocking('scan', this), data, op, options));
  }

  /** Gives rank `i` the combination of the data of ranks 0 to `i - 1`, and rank 0 undefined. MPI-3.1 §5.11.2. */
  exscan<T extends Data>(data: T, op: Operation, options?: Into<T>): T | undefined;
  /** Scans one value from each rank. */
  exscan<S extends Scalar>(value: S, op: Operation): Widen<S> | undefined;
  exscan(data: unknown, op: Operation, options?: Into<unknown>): unknown {
    return run(exscan(blocking('exscan', this), data, op, options));
  }

  /**
   * Combines the data of all ranks, and gives rank `i` piece `i` of the result. Every rank gives the same counts. In
   * place, the piece lands at the start of the buffer. MPI-3.1 §5.10.2.
   */
  reduceScatter<T extends Data>(data: Partition<T>, op: Operation, options?: Into<T>): T {
    return run(reduceScatter(blocking('reduceScatter', this), data, op, options));
  }

  /** Like {@link reduceScatter}, with `data` split evenly. MPI-3.1 §5.10.1. */
  reduceScatterBlock<T extends Data>(data: T, op: Operation, options?: Into<T>): T;
  /** Combines plain arrays with one value for each rank, and gives each rank its value. */
  reduceScatterBlock<S extends Scalar>(values: readonly S[], op: Operation): Widen<S>;
  reduceScatterBlock(data: unknown, op: Operation, options?: Into<unknown>): unknown {
    return run(reduceScatterBlock(blocking('reduceScatterBlock', this), data, op, options));
  }

  /** Sets `inout[i] = input[i] ∘ inout[i]` on this rank alone, and gives `inout`. MPI-3.1 §5.9.7. */
  reduceLocal<T extends Data>(input: T, inout: T, op: Operation): T {
    return reduceLocal(blocking('reduceLocal', this), input, inout, op);
  }
}
