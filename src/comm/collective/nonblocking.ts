import type { Operation } from '../../data/op.ts';
import type { Partition } from '../../data/partition.ts';
import type { Data, Matching } from '../../data/region.ts';
import type { Gathered, Scalar, Widen } from '../../data/scalar.ts';
import type { Request } from '../../request/request.ts';
import type { Nonblocking } from '../../request/start.ts';
import { Collectives } from './blocking.ts';
import { alltoall, alltoallv, alltoallw } from './alltoall.ts';
import { bcast } from './bcast.ts';
import { allgather, allgatherv, gather, gatherv } from './gather.ts';
import { allreduce, exscan, reduce, reduceScatter, reduceScatterBlock, scan } from './reduce.ts';
import { scatter, scatterv } from './scatter.ts';
import { type Into, nonblocking, start } from './plan.ts';

/** The twin of each collective: an `i` in front, the same arguments, a Request of the same result. MPI-3.1 §5.12. */
export class NonblockingCollectives extends Collectives {
  /** Starts {@link barrier}. */
  ibarrier(options?: Nonblocking): Request<void> {
    return start(nonblocking('ibarrier', this), options);
  }

  /** Starts {@link bcast}. */
  ibcast<T extends Data>(buffer: T, root: number, options?: Nonblocking): Request<T>;
  /** Starts {@link bcast} on scalars. */
  ibcast<S extends Scalar>(value: S, root: number, options?: Nonblocking): Request<Widen<S>>;
  ibcast(buffer: unknown, root: number, options?: Nonblocking): Request<unknown> {
    return start(bcast(nonblocking('ibcast', this), buffer, root), options);
  }

  /** Starts {@link gather}. */
  igather<T extends Data, R extends Matching<T> = T>(
    data: T,
    root: number,
    options?: Into<R> & Nonblocking,
  ): Request<NoInfer<R> | undefined>;
  /** Starts {@link gather} on scalars. */
  igather<S extends Scalar>(value: S, root: number, options?: Nonblocking): Request<Gathered<S> | undefined>;
  igather(data: unknown, root: number, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(gather(nonblocking('igather', this), data, root, options), options);
  }

  /** Starts {@link gatherv}. */
  igatherv<T extends Data>(
    data: Matching<NoInfer<T>>,
    root: number,
    options?: Into<Partition<T> | undefined> & Nonblocking,
  ): Request<T | undefined> {
    return start(gatherv(nonblocking('igatherv', this), data, root, options), options);
  }

  /** Starts {@link scatter}. */
  iscatter<T extends Data>(
    data: Matching<NoInfer<T>> | undefined,
    root: number,
    options: { into: T } & Nonblocking,
  ): Request<T>;
  /** Starts {@link scatter} on scalars. */
  iscatter<S extends Scalar = number>(
    values: readonly S[] | undefined,
    root: number,
    options?: Nonblocking,
  ): Request<Widen<S>>;
  iscatter(data: unknown, root: number, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(scatter(nonblocking('iscatter', this), data, root, options), options);
  }

  /** Starts {@link scatterv}. */
  iscatterv<T extends Data>(
    data: Partition<Matching<NoInfer<T>>> | undefined,
    root: number,
    options: { into: T } & Nonblocking,
  ): Request<T> {
    return start(scatterv(nonblocking('iscatterv', this), data, root, options), options);
  }

  /** Starts {@link allgather}. */
  iallgather<T extends Data, R extends Matching<T> = T>(data: T, options?: Into<R> & Nonblocking): Request<NoInfer<R>>;
  /** Starts {@link allgather} on scalars. */
  iallgather<S extends Scalar>(value: S, options?: Nonblocking): Request<Gathered<S>>;
  iallgather(data: unknown, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(allgather(nonblocking('iallgather', this), data, options), options);
  }

  /** Starts {@link allgatherv}. */
  iallgatherv<T extends Data>(data: Matching<NoInfer<T>>, options: { into: Partition<T> } & Nonblocking): Request<T> {
    return start(allgatherv(nonblocking('iallgatherv', this), data, options), options);
  }

  /** Starts {@link alltoall}. */
  ialltoall<T extends Data, R extends Matching<T> = T>(data: T, options?: Into<R> & Nonblocking): Request<NoInfer<R>>;
  /** Starts {@link alltoall} on scalars. */
  ialltoall<S extends Scalar>(values: readonly S[], options?: Nonblocking): Request<Widen<S>[]>;
  ialltoall(data: unknown, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(alltoall(nonblocking('ialltoall', this), data, options), options);
  }

  /** Starts {@link alltoallv}. */
  ialltoallv<T extends Data>(
    data: Partition<Matching<NoInfer<T>>>,
    options: { into: Partition<T> } & Nonblocking,
  ): Request<T> {
    return start(alltoallv(nonblocking('ialltoallv', this), data, options), options);
  }

  /** Starts {@link alltoallw}. */
  ialltoallw<T extends readonly (Data | undefined)[]>(
    data: readonly (Data | undefined)[],
    options: { into: T } & Nonblocking,
  ): Request<T> {
    return start(alltoallw(nonblocking('ialltoallw', this), data, options), options);
  }

  /** Starts {@link reduce}. */
  ireduce<T extends Data>(
    data: T,
    op: Operation,
    root: number,
    options?: Into<T> & Nonblocking,
  ): Request<T | undefined>;
  /** Starts {@link reduce} on scalars. */
  ireduce<S extends Scalar>(
    value: S,
    op: Operation,
    root: number,
    options?: Nonblocking,
  ): Request<Widen<S> | undefined>;
  ireduce(data: unknown, op: Operation, root: number, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(reduce(nonblocking('ireduce', this), data, op, root, options), options);
  }

  /** Starts {@link allreduce}. */
  iallreduce<T extends Data>(data: T, op: Operation, options?: Into<T> & Nonblocking): Request<T>;
  /** Starts {@link allreduce} on scalars. */
  iallreduce<S extends Scalar>(value: S, op: Operation, options?: Nonblocking): Request<Widen<S>>;
  iallreduce(data: unknown, op: Operation, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(allreduce(nonblocking('iallreduce', this), data, op, options), options);
  }

  /** Starts {@link scan}. */
  iscan<T extends Data>(data: T, op: Operation, options?: Into<T> & Nonblocking): Request<T>;
  /** Starts {@link scan} on scalars. */
  iscan<S extends Scalar>(value: S, op: Operation, options?: Nonblocking): Request<Widen<S>>;
  iscan(data: unknown, op: Operation, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(scan(nonblocking('iscan', this), data, op, options), options);
  }

  /** Starts {@link exscan}. */
  iexscan<T extends Data>(data: T, op: Operation, options?: Into<T> & Nonblocking): Request<T | undefined>;
  /** Starts {@link exscan} on scalars. */
  iexscan<S extends Scalar>(value: S, op: Operation, options?: Nonblocking): Request<Widen<S> | undefined>;
  iexscan(data: unknown, op: Operation, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(exscan(nonblocking('iexscan', this), data, op, options), options);
  }

  /** Starts {@link reduceScatter}. */
  ireduceScatter<T extends Data>(data: Partition<T>, op: Operation, options?: Into<T> & Nonblocking): Request<T> {
    return start(reduceScatter(nonblocking('ireduceScatter', this), data, op, options), options);
  }

  /** Starts {@link reduceScatterBlock}. */
  ireduceScatterBlock<T extends Data>(data: T, op: Operation, options?: Into<T> & Nonblocking): Request<T>;
  /** Starts {@link reduceScatterBlock} on scalars. */
  ireduceScatterBlock<S extends Scalar>(values: readonly S[], op: Operation, options?: Nonblocking): Request<Widen<S>>;
  ireduceScatterBlock(data: unknown, op: Operation, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(reduceScatterBlock(nonblocking('ireduceScatterBlock', this), data, op, options), options);
  }
}
