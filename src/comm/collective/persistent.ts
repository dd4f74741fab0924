import type { Operation } from '../../data/op.ts';
import type { Partition } from '../../data/partition.ts';
import type { Data, Matching } from '../../data/region.ts';
import type { PersistentRequest } from '../../request/persistent.ts';
import type { Nonblocking } from '../../request/start.ts';
import { alltoall, alltoallv, alltoallw } from './alltoall.ts';
import { bcast } from './bcast.ts';
import { allgather, allgatherv, gather, gatherv } from './gather.ts';
import { allreduce, exscan, reduce, reduceScatter, reduceScatterBlock, scan } from './reduce.ts';
import { scatter, scatterv } from './scatter.ts';
import { NonblockingCollectives } from './nonblocking.ts';
import { type Into, persistent, prepare } from './plan.ts';

/**
 * Collectives that are set up once, by every rank, and started many times. Each round reads the same buffers anew and
 * gives the same result buffer. They need `universe.features.persistentCollectives`. MPI-4.0 §6.13.
 */
export class PersistentCollectives extends NonblockingCollectives {
  /** Sets up {@link barrier}. */
  barrierInit(options?: Nonblocking): PersistentRequest<void> {
    return prepare(persistent('barrierInit', this), options);
  }

  /** Sets up {@link bcast}. */
  bcastInit<T extends Data>(buffer: T, root: number, options?: Nonblocking): PersistentRequest<T> {
    return prepare(bcast(persistent('bcastInit', this), buffer, root), options);
  }

  /** Sets up {@link gather}. */
  gatherInit<T extends Data, R extends Matching<T> = T>(
    data: T,
    root: number,
    options?: Into<R> & Nonblocking,
  ): PersistentRequest<NoInfer<R> | undefined> {
    return prepare(gather(persistent('gatherInit', this), data, root, options), options);
  }

  /** Sets up {@link gatherv}. */
  gathervInit<T extends Data>(
    data: Matching<NoInfer<T>>,
    root: number,
    options?: Into<Partition<T> | undefined> & Nonblocking,
  ): PersistentRequest<T | undefined> {
    return prepare(gatherv(persistent('gathervInit', this), data, root, options), options);
  }

  /** Sets up {@link scatter}. */
  scatterInit<T extends Data>(
    data: Matching<NoInfer<T>> | undefined,
    root: number,
    options: { into: T } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(scatter(persistent('scatterInit', this), data, root, options), options);
  }

  /** Sets up {@link scatterv}. */
  scattervInit<T extends Data>(
    data: Partition<Matching<NoInfer<T>>> | undefined,
    root: number,
    options: { into: T } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(scatterv(persistent('scattervInit', this), data, root, options), options);
  }

  /** Sets up {@link allgather}. */
  allgatherInit<T extends Data, R extends Matching<T> = T>(
    data: T,
    options?: Into<R> & Nonblocking,
  ): PersistentRequest<NoInfer<R>> {
    return prepare(allgather(persistent('allgatherInit', this), data, options), options);
  }

  /** Sets up {@link allgatherv}. */
  allgathervInit<T extends Data>(
    data: Matching<NoInfer<T>>,
    options: { into: Partition<T> } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(allgatherv(persistent('allgathervInit', this), data, options), options);
  }

  /** Sets up {@link alltoall}. */
  alltoallInit<T extends Data, R extends Matching<T> = T>(
    data: T,
    options?: Into<R> & Nonblocking,
  ): PersistentRequest<NoInfer<R>> {
    return prepare(alltoall(persistent('alltoallInit', this), data, options), options);
  }

  /** Sets up {@link alltoallv}. */
  alltoallvInit<T extends Data>(
    data: Partition<Matching<NoInfer<T>>>,
    options: { into: Partition<T> } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(alltoallv(persistent('alltoallvInit', this), data, options), options);
  }

  /** Sets up {@link alltoallw}. */
  alltoallwInit<T extends readonly (Data | undefined)[]>(
    data: readonly (Data | undefined)[],
    options: { into: T } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(alltoallw(persistent('alltoallwInit', this), data, options), options);
  }

  /** Sets up {@link reduce}. */
  reduceInit<T extends Data>(
    data: T,
    op: Operation,
    root: number,
    options?: Into<T> & Nonblocking,
  ): PersistentRequest<T | undefined> {
    return prepare(reduce(persistent('reduceInit', this), data, op, root, options), options);
  }

  /** Sets up {@link allreduce}. */
  allreduceInit<T extends Data>(data: T, op: Operation, options?: Into<T> & Nonblocking): PersistentRequest<T> {
    return prepare(allreduce(persistent('allreduceInit', this), data, op, options), options);
  }

  /** Sets up {@link scan}. */
  scanInit<T extends Data>(data: T, op: Operation, options?: Into<T> & Nonblocking): PersistentRequest<T> {
    return prepare(scan(persistent('scanInit', this), data, op, options), options);
  }

  /** Sets up {@link exscan}. */
  exscanInit<T extends Data>(
    data: T,
    op: Operation,
    options?: Into<T> & Nonblocking,
  ): PersistentRequest<T | undefined> {
    return prepare(exscan(persistent('exscanInit', this), data, op, options), options);
  }

  /** Sets up {@link reduceScatter}. */
  reduceScatterInit<T extends Data>(
    data: Partition<T>,
    op: Operation,
    options?: Into<T> & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(reduceScatter(persistent('reduceScatterInit', this), data, op, options), options);
  }

  /** Sets up {@link reduceScatterBlock}. */
  reduceScatterBlockInit<T extends Data>(
    data: T,
    op: Operation,
    options?: Into<T> & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(reduceScatterBlock(persistent('reduceScatterBlockInit', this), data, op, options), options);
  }
}
