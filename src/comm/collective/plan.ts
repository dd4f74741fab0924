// A collective, worked out once from its arguments, and the three ways to run it.
import { allocateLike } from '../../data/allocate.ts';
import { INT_MAX } from '../../data/arguments.ts';
import { withinLimit } from '../../data/counts.ts';
import { checkedOptions } from '../../data/options.ts';
import { type Data, NOTHING, regionOf } from '../../data/region.ts';
import { INTERNAL } from '../../data/resource.ts';
import {
  Cells,
  isScalar,
  newRegion,
  readGathered,
  readScalar,
  readScalars,
  scalarRegion,
  scalarsRegion,
} from '../../data/scalar.ts';
import { forwards } from '../../faults/collectives.ts';
import { library } from '../../native/addon.ts';
import type { Collective, CommInfo, Pieces, Reduction, Region } from '../../native/descriptions.ts';
import { typeError } from '../../native/errors.ts';
import { unsupported } from '../../native/failures.ts';
import * as L from '../../native/layout.ts';
import { mpi } from '../../native/mpi.ts';
import { borrowLanding, fitsTray, returnLanding } from '../../native/tray.ts';
import { REQUEST } from '../../request/options.ts';
import { PersistentRequest } from '../../request/persistent.ts';
import type { Request } from '../../request/request.ts';
import { type Nonblocking, startRequest } from '../../request/start.ts';
import { use } from '../base.ts';
import { rootOf } from '../envelope.ts';
import { INTO, INTO_REQUEST } from '../options.ts';

/** Where a collective puts its result. */
export interface Into<T> {
  /** Without it, the result is allocated. `into: data` is MPI_IN_PLACE. */
  into?: T;
}

const sendCells = new Cells();
const recvCells = new Cells();

/** @internal Starts empty. Each operation's file fills it in. */
export class Plan implements Collective {
  readonly family = 'collective';
  readonly call: string;
  readonly comm: CommInfo;
  readonly form: number;
  kind = L.BARRIER;
  root = L.PROC_NULL;
  send = NOTHING;
  recv = NOTHING;
  sendCount = 0;
  recvCount = 0;
  sendPieces: Pieces | undefined = undefined;
  recvPieces: Pieces | undefined = undefined;
  inPlace = false;
  allocated = false;
  op: Reduction | undefined = undefined;
  /** The call's result, unless `read` makes it from the receive region. */
  result: unknown = undefined;
  read: ((recv: Region) => unknown) | undefined = undefined;

  constructor(call: string, comm: CommInfo, form: number) {
    this.call = call;
    this.comm = comm;
    this.form = form;
  }

  intoOf(options: Into<unknown> | undefined): unknown {
    if (options === undefined) return undefined;
    return checkedOptions(this.call, options, this.form === L.BLOCKING ? INTO : INTO_REQUEST).into;
  }

  /** Sets the root, and tells whether this rank is it. */
  setRoot(root: unknown): boolean {
    this.root = rootOf(this.call, this.comm, root);
    return this.root === (this.comm.inter ? L.ROOT : this.comm.rank);
  }

  /** Whether this rank's own data goes to the root, or comes from it. In the root's group of two, none does. */
  get contributes(): boolean {
    return this.root >= 0;
  }

  setInPlace(): void {
    if (this.comm.inter)
      throw typeError(this.call, 'an intercommunicator has no in-place form', 'ERR_INVALID_ARG_VALUE');
    this.inPlace = true;
  }

  /** The region of a buffer or a scalar. A persistent request reads its data anew each round, so takes no scalar. */
  operand(data: unknown): Region {
    if (typeof data === 'object' || !isScalar(data) || this.form === L.PERSISTENT)
      return regionOf(this.call, 'data', data);
    return scalarRegion(this.call, data, this.form === L.BLOCKING ? sendCells : undefined);
  }

  /** The region of a buffer, or of a plain array of scalars, that holds a piece for each peer. */
  pieces(data: unknown): Region {
    const scalars = Array.isArray(data) && this.form !== L.PERSISTENT;
    return scalars ? scalarsRegion(this.call, 'data', data) : regionOf(this.call, 'data', data);
  }

  /** Receives `count` items into a new result of the same sort as `data`, whose region is `like`. */
  allocate(data: unknown, like: Region, count: number, perRank: boolean): void {
    this.limit(count);
    this.allocated = this.form !== L.PERSISTENT;
    if (isScalar(data)) {
      this.recv = perRank || this.form !== L.BLOCKING ? newRegion(like.type, count) : recvCells.of(like.type);
      this.read = perRank ? readGathered : readScalar;
    } else if (Array.isArray(data)) {
      this.recv = newRegion(like.type, count);
      this.read = readScalars;
    } else {
      this.result = allocateLike(data as Data, count);
      this.recv = regionOf(this.call, 'into', this.result);
    }
  }

  /** Refuses a count that the library cannot take. */
  limit(count: number): number {
    return count <= INT_MAX ? count : largeCount(this.call, count);
  }
}

// The options of the other kinds have been checked on the way to their `into`.
function ownerOptions({ call, kind }: Plan, options: Nonblocking | undefined): Nonblocking | undefined {
  return options !== undefined && (kind === L.BARRIER || kind === L.BCAST)
    ? checkedOptions(call, options, REQUEST)
    : options;
}

function largeCount(call: string, count: number): number {
  return withinLimit(call, count, (limit) => `${count} elements exceed the limit of ${limit}`);
}

function resultOf<T>(plan: Plan): T {
  return (plan.read === undefined ? plan.result : plan.read(plan.recv)) as T;
}

/** @internal */
export function blocking(call: string, comm: unknown): Plan {
  return new Plan(call, use(call, comm), L.BLOCKING);
}

/** @internal */
export function nonblocking(call: string, comm: unknown): Plan {
  return new Plan(call, use(call, comm), L.NONBLOCKING);
}

/** @internal */
export function persistent(call: string, comm: unknown): Plan {
  const plan = new Plan(call, use(call, comm), L.PERSISTENT);
  if (!library.features.persistentCollectives) throw unsupported(call, 'persistent collectives, which need MPI-4');
  return plan;
}

/** @internal */
export function run<T>(plan: Plan): T {
  mpi.collective(forwards(plan));
  return resultOf(plan);
}

/** @internal */
export function start<T>(plan: Plan, options: Nonblocking | undefined): Request<T> {
  const owners = ownerOptions(forwards(plan), options);
  if (!plan.allocated || !fitsTray(plan.recv)) return startRequest(plan, owners, resultOf<T>);
  const result = plan.recv;
  plan.recv = borrowLanding(result);
  return startRequest(plan, owners, () => {
    returnLanding(plan.recv, result);
    plan.recv = result;
    return resultOf<T>(plan);
  });
}

/** @internal */
export function prepare<T>(plan: Plan, options: Nonblocking | undefined): PersistentRequest<T> {
  return new PersistentRequest(INTERNAL, forwards(plan), ownerOptions(plan, options), resultOf<T>);
}
