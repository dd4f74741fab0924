import type { Partition } from '../../data/partition.ts';
import type { Data, Matching } from '../../data/region.ts';
import type { INTERNAL } from '../../data/resource.ts';
import type { Gathered, Scalar } from '../../data/scalar.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import type { PersistentRequest } from '../../request/persistent.ts';
import type { Request } from '../../request/request.ts';
import type { Nonblocking } from '../../request/start.ts';
import { neighborAlltoall, neighborAlltoallv, neighborAlltoallw } from '../collective/alltoall.ts';
import type { Degrees } from '../collective/degrees.ts';
import { neighborAllgather, neighborAllgatherv } from '../collective/gather.ts';
import { blocking, type Into, nonblocking, persistent, prepare, run, start } from '../collective/plan.ts';
import { Communicator } from '../communicator.ts';
import { topologies } from './neighbors.ts';

/**
 * A communicator whose ranks have neighbours, and the collectives among them. The piece of a source that is PROC_NULL
 * is left as it was. MPI-3.1 §7.6 and §7.7.
 */
export class TopologyCommunicator extends Communicator {
  /** The ranks that this one receives from, in the order of the pieces. */
  readonly sources: readonly number[];
  /** The ranks that this one sends to, in the order of the pieces. */
  readonly destinations: readonly number[];
  readonly #degrees: Degrees;

  /** @internal */
  constructor(key: typeof INTERNAL, state: CommInfo, sources: number[], destinations: number[], flaw?: string) {
    super(key, state);
    this.sources = Object.freeze(sources);
    this.destinations = Object.freeze(destinations);
    const own = sources.flatMap((source, place) => (source === state.rank ? [place] : []));
    this.#degrees = { sources: sources.length, destinations: destinations.length, own, flaw };
    topologies.set(state, { degrees: this.#degrees, sources });
  }

  /** Sends `data` to each destination, and gives the data of the sources, in their order. MPI-3.1 §7.6.1. */
  neighborAllgather<T extends Data, R extends Matching<T> = T>(data: T, options?: Into<R>): NoInfer<R>;
  /** Gathers one value from each source. */
  neighborAllgather<S extends Scalar>(value: S): Gathered<S>;
  neighborAllgather(data: unknown, options?: Into<unknown>): unknown {
    return run(neighborAllgather(blocking('neighborAllgather', this), this.#degrees, data, options));
  }

  /** Like {@link neighborAllgather}, for pieces of different lengths. MPI-3.1 §7.6.1. */
  neighborAllgatherv<T extends Data>(data: Matching<NoInfer<T>>, options: { into: Partition<T> }): T {
    return run(neighborAllgatherv(blocking('neighborAllgatherv', this), this.#degrees, data, options));
  }

  /**
   * Splits `data` evenly among the destinations, and gives the pieces from the sources, in their order.
   * MPI-3.1 §7.6.2.
   */
  neighborAlltoall<T extends Data, R extends Matching<T> = T>(data: T, options?: Into<R>): NoInfer<R> {
    return run(neighborAlltoall(blocking('neighborAlltoall', this), this.#degrees, data, options));
  }

  /** Like {@link neighborAlltoall}, for pieces of different lengths. MPI-3.1 §7.6.2. */
  neighborAlltoallv<T extends Data>(data: Partition<Matching<NoInfer<T>>>, options: { into: Partition<T> }): T {
    return run(neighborAlltoallv(blocking('neighborAlltoallv', this), this.#degrees, data, options));
  }

  /** Like {@link neighborAlltoall}, with a view or a subarray of one array for each neighbour. MPI-3.1 §7.6.2. */
  neighborAlltoallw<T extends readonly (Data | undefined)[]>(
    data: readonly (Data | undefined)[],
    options: { into: T },
  ): T {
    return run(neighborAlltoallw(blocking('neighborAlltoallw', this), this.#degrees, data, options));
  }

  /** Starts {@link neighborAllgather}. */
  ineighborAllgather<T extends Data, R extends Matching<T> = T>(
    data: T,
    options?: Into<R> & Nonblocking,
  ): Request<NoInfer<R>>;
  /** Starts {@link neighborAllgather} on scalars. */
  ineighborAllgather<S extends Scalar>(value: S, options?: Nonblocking): Request<Gathered<S>>;
  ineighborAllgather(data: unknown, options?: Into<unknown> & Nonblocking): Request<unknown> {
    return start(neighborAllgather(nonblocking('ineighborAllgather', this), this.#degrees, data, options), options);
  }

  /** Starts {@link neighborAllgatherv}. */
  ineighborAllgatherv<T extends Data>(
    data: Matching<NoInfer<T>>,
    options: { into: Partition<T> } & Nonblocking,
  ): Request<T> {
    return start(neighborAllgatherv(nonblocking('ineighborAllgatherv', this), this.#degrees, data, options), options);
  }

  /** Starts {@link neighborAlltoall}. */
  ineighborAlltoall<T extends Data, R extends Matching<T> = T>(
    data: T,
    options?: Into<R> & Nonblocking,
  ): Request<NoInfer<R>> {
    return start(neighborAlltoall(nonblocking('ineighborAlltoall', this), this.#degrees, data, options), options);
  }

  /** Starts {@link neighborAlltoallv}. */
  ineighborAlltoallv<T extends Data>(
    data: Partition<Matching<NoInfer<T>>>,
    options: { into: Partition<T> } & Nonblocking,
  ): Request<T> {
    return start(neighborAlltoallv(nonblocking('ineighborAlltoallv', this), this.#degrees, data, options), options);
  }

  /** Starts {@link neighborAlltoallw}. */
  ineighborAlltoallw<T extends readonly (Data | undefined)[]>(
    data: readonly (Data | undefined)[],
    options: { into: T } & Nonblocking,
  ): Request<T> {
    return start(neighborAlltoallw(nonblocking('ineighborAlltoallw', this), this.#degrees, data, options), options);
  }

  /** Sets up {@link neighborAllgather}. */
  neighborAllgatherInit<T extends Data, R extends Matching<T> = T>(
    data: T,
    options?: Into<R> & Nonblocking,
  ): PersistentRequest<NoInfer<R>> {
    return prepare(neighborAllgather(persistent('neighborAllgatherInit', this), this.#degrees, data, options), options);
  }

  /** Sets up {@link neighborAllgatherv}. */
  neighborAllgathervInit<T extends Data>(
    data: Matching<NoInfer<T>>,
    options: { into: Partition<T> } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(
      neighborAllgatherv(persistent('neighborAllgathervInit', this), this.#degrees, data, options),
      options,
    );
  }

  /** Sets up {@link neighborAlltoall}. */
  neighborAlltoallInit<T extends Data, R extends Matching<T> = T>(
    data: T,
    options?: Into<R> & Nonblocking,
  ): PersistentRequest<NoInfer<R>> {
    return prepare(neighborAlltoall(persistent('neighborAlltoallInit', this), this.#degrees, data, options), options);
  }

  /** Sets up {@link neighborAlltoallv}. */
  neighborAlltoallvInit<T extends Data>(
    data: Partition<Matching<NoInfer<T>>>,
    options: { into: Partition<T> } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(neighborAlltoallv(persistent('neighborAlltoallvInit', this), this.#degrees, data, options), options);
  }

  /** Sets up {@link neighborAlltoallw}. */
  neighborAlltoallwInit<T extends readonly (Data | undefined)[]>(
    data: readonly (Data | undefined)[],
    options: { into: T } & Nonblocking,
  ): PersistentRequest<T> {
    return prepare(neighborAlltoallw(persistent('neighborAlltoallwInit', this), this.#degrees, data, options), options);
  }
}
