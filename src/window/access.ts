// put, get and the accumulating calls. MPI-3.1 §11.3.
import { allocateLike } from '../data/allocate.ts';
import { oneOf } from '../data/arguments.ts';
import type { Op, Operation } from '../data/op.ts';
import { OPERATIONS } from '../data/predefined.ts';
import { bytesIn, type Data, emptyRegion, regionOf } from '../data/region.ts';
import { isTooLarge, miscomputes, piecesOf } from '../faults/windows.ts';
import { type Region, regionName } from '../native/descriptions.ts';
import { freedError, rangeError, stateError, typeError } from '../native/errors.ts';
import { unsupported } from '../native/failures.ts';
import { BLOCKING, NONBLOCKING, OP_NONE, PROC_NULL } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { pin } from '../native/pin.ts';
import type { TypeInfo } from '../native/typemap.ts';
import { type Access, type AccessKind, callAccess } from '../native/window.ts';
import type { Request } from '../request/request.ts';
import { driveRequest, type Nonblocking, startRequest } from '../request/start.ts';
import { admitAccess, flush } from './epochs.ts';
import { ACCESS, ACCESS_REQUEST, FETCH, FETCH_REQUEST } from './options.ts';
import { use, type WindowState } from './state.ts';
import { type TargetOptions, describeAccess, overlap, placeOf } from './target.ts';

/** What an accumulating call does to the target: a predefined reduction, or 'replace'. MPI allows no Op here. */
export type WindowOperation = Exclude<Operation, Op> | 'replace';

const UPDATING = OPERATIONS.slice(0, OPERATIONS.indexOf('noOp'));
const REPLACE = OPERATIONS.indexOf('replace');

/** @internal The index of an operation that `type` allows. Only a `fetching` call takes 'noOp'. */
export function operationOf(call: string, op: unknown, type: TypeInfo, fetching: boolean): number {
  const code = OPERATIONS.indexOf(oneOf(call, 'op', op, fetching ? OPERATIONS : UPDATING));
  const { element } = type;
  if (element === undefined) throw typeError(call, `${type.name} mixes kinds of element, so only put and get take it`);
  // Unlike a sum that is wrong only on overflow, this goes wrong on ordinary values, such as a minimum's start.
  if ((op === 'min' || op === 'max') && miscomputes(code, element)) {
    throw unsupported(call, `'${op}' on ${element.name} in a window, which it gets wrong; use a signed type`);
  }
  if (code >= REPLACE || element.operations & (1 << code)) return code;
  const allowed = UPDATING.filter((_, i) => i === REPLACE || element.operations & (1 << i)).map((name) => `'${name}'`);
  const problem = `'${OPERATIONS[code]}' is not defined for ${element.name}; it allows ${allowed.join(', ')}`;
  throw typeError(call, problem, 'ERR_INVALID_ARG_VALUE');
}

/** @internal Describes a put, a get or an accumulate. */
export function oneWay(
  call: string,
  kind: AccessKind,
  window: WindowState,
  data: unknown,
  op: unknown,
  target: unknown,
  options: TargetOptions | undefined,
): Access {
  const place = placeOf(call, options, call === kind ? ACCESS : ACCESS_REQUEST);
  use(call, window);
  const region = regionOf(call, kind === 'get' ? 'into' : 'data', data);
  const code = kind === 'accumulate' ? operationOf(call, op, region.type, false) : OP_NONE;
  return describeAccess(call, kind, window, [region], code, target, place);
}

function requireAlike(call: string, data: Region, into: Region): void {
  if (data.type.element !== into.type.element || bytesIn(data) !== bytesIn(into)) {
    const problem = `"into" (${regionName(into)}) must have the same elements as "data" (${regionName(data)})`;
    throw data.type.element === into.type.element ? rangeError(call, problem) : typeError(call, problem);
  }
  if (overlap(data, into)) throw rangeError(call, '"data" and "into" overlap; use separate memory', 'ERR_MPI_OVERLAP');
}

/** @internal Describes a getAccumulate, and gives the buffer for its result. */
export function twoWay<D extends Data>(
  call: string,
  window: WindowState,
  data: D,
  op: unknown,
  target: unknown,
  options: (TargetOptions & { into?: D }) | undefined,
): [Access, D] {
  const place = placeOf(call, options, call === 'getAccumulate' ? FETCH : FETCH_REQUEST);
  const given = options?.into;
  const into = given ?? (allocateLike(data, regionOf(call, 'data', data).count) as D);
  use(call, window);
  const regions = [regionOf(call, 'data', data), regionOf(call, 'into', into)];
  // MPI ignores the data of an operation that only reads.
  if (op === 'noOp') regions[0] = emptyRegion(regions[1].type);
  else requireAlike(call, regions[0], regions[1]);
  const code = operationOf(call, op, regions[0].type, true);
  return [describeAccess(call, 'getAccumulate', window, regions, code, target, place), into];
}

/** Whether an access reaches nothing. MPI is not told of one, as it may know of no such epoch or attached memory. */
function isVoid({ peer, bytes }: Access): boolean {
  return peer === PROC_NULL || bytes === 0;
}

function split(window: WindowState, what: Access): Access[] {
  return piecesOf(what, window.flavor === 'dynamic' ? 1 : window.type.size);
}

/** @internal Makes the access, and holds its buffers until a flush or the end of the epoch. */
export function issue(window: WindowState, what: Access): void {
  if (isTooLarge(what)) return split(window, what).forEach((piece) => issue(window, piece));
  const { call, peer, regions } = what;
  admitAccess(call, window, peer, false);
  for (let i = 0; i < regions.length; i++) {
    pin(call, regions[i].array);
    window.held.add(regions[i].array, peer);
  }
  if (!isVoid(what)) mpi.other(what, () => callAccess(what, BLOCKING));
  if (window.epoch === 'fenced') window.epoch = 'fence';
}

/** @internal The request-based form of `issue`. */
export function request<R>(window: WindowState, what: Access, options: Nonblocking | undefined, result: R): Request<R> {
  if (isTooLarge(what)) {
    // One request can stand only for the last piece, so the buffers of the others are finished with first.
    const pieces = split(window, what);
    admitAccess(what.call, window, what.peer, true);
    for (const piece of pieces.slice(0, -1)) issue(window, piece);
    flush(what.call, window, what.peer, false);
    what = pieces.at(-1)!;
  }
  const reports = window.attachments?.reports;
  function body(): void {
    // A getter among the options may have run since the access was described.
    if (window.freed) throw freedError(what.call, 'the window');
    if (window.attachments?.reports !== reports) throw stateError(what.call, 'detach() was called during this call');
    admitAccess(what.call, window, what.peer, true);
    callAccess(what, NONBLOCKING);
  }
  if (!isVoid(what)) return startRequest(what, options, () => result, body);
  admitAccess(what.call, window, what.peer, true);
  return driveRequest(what, options, (task) => task.resolve(result));
}
