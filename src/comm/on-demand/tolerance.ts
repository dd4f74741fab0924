// Going on after ranks have died: User-Level Failure Mitigation (ULFM).
import { INT_MIN, integer } from '../../data/arguments.ts';
import { checkedOptions } from '../../data/options.ts';
import { addon, library, libraryName } from '../../native/addon.ts';
import { type CommInfo, describe, type OtherCall, type Probe } from '../../native/descriptions.ts';
import { MpiError, wrongType } from '../../native/errors.ts';
import { deathError } from '../../native/failures.ts';
import { ANY_SOURCE } from '../../native/layout.ts';
import { local, mpi, together } from '../../native/mpi.ts';
import { REQUEST } from '../../request/options.ts';
import type { Request } from '../../request/request.ts';
import { type Nonblocking, startRequest } from '../../request/start.ts';
import { type CommunicatorBase, use } from '../base.ts';
import type { Inbox } from '../inbox.ts';
import { makeComm } from '../wrap.ts';

type Vote = boolean | number;

function useTolerant(call: string, given: unknown): CommInfo {
  const comm = use(call, given);
  if (library.features.faultTolerance) return comm;
  const cure = 'start it with "tsmpi run --fault-tolerant", where the library has that';
  const problem = `this job of ${libraryName()} is not fault tolerant; ${cure}`;
  throw new MpiError('MPI_ERR_UNSUPPORTED_OPERATION', `${call}: ${problem}`);
}

/** @internal */
export function revoke(given: unknown): void {
  const { handle } = useTolerant('revoke', given);
  local('revoke', () => addon.commRevoke(handle));
}

/** @internal */
export function isRevoked(given: unknown): boolean {
  const { handle } = useTolerant('isRevoked', given);
  return local('isRevoked', () => addon.commIsRevoked(handle));
}

/** @internal */
export function failedRanks(given: unknown): number[] {
  const { handle } = useTolerant('failedRanks', given);
  return local('failedRanks', () => addon.commFailed(handle, false));
}

/** @internal */
export function acknowledgeFailures(given: unknown): number[] {
  const { handle } = useTolerant('acknowledgeFailures', given);
  return local('acknowledgeFailures', () => addon.commAcknowledge(handle));
}

/** @internal */
export function shrink<C extends CommunicatorBase>(given: unknown): C {
  const comm = useTolerant('shrink', given);
  return makeComm('shrink', comm, () => addon.commShrink(comm.handle));
}

function bitsOf(call: string, value: unknown): number {
  if (typeof value === 'boolean') return Number(value);
  if (typeof value !== 'number') throw wrongType(call, 'flag', 'a boolean or a 32-bit integer', value);
  return integer(call, 'bits', value, INT_MIN);
}

const like = (value: Vote, bits: number): Vote => (typeof value === 'boolean' ? bits !== 0 : bits);

/** @internal */
export function agree(given: unknown, value: Vote): Vote {
  const bits = bitsOf('agree', value);
  const comm = useTolerant('agree', given);
  const agreed = together('agree', comm, () => addon.commAgree(comm.handle, bits));
  return like(value, agreed);
}

/** @internal */
export function iagree(given: unknown, value: Vote, options: Nonblocking | undefined): Request<Vote> {
  const bits = bitsOf('iagree', value);
  const { scope, signal } = checkedOptions('iagree', options, REQUEST);
  const comm = useTolerant('iagree', given);
  const what: OtherCall = { family: 'other', call: 'iagree', comm };
  let agreement: number;
  const agreed = () => local('iagree', () => addon.agreed(agreement));
  const finish = () => like(value, agreed());
  return startRequest(what, { scope, signal }, finish, () => (agreement = addon.commIagree(comm.handle, bits)));
}

/**
 * @internal The error for a probe whose message can no longer come. MPI's own probe only finds nothing, so a receive of
 * unknown length would wait for ever.
 */
export function whyNoSender(what: Probe): MpiError | undefined {
  const { call, comm, peer } = what;
  const dead = local(call, () => addon.commFailed(comm.handle, peer === ANY_SOURCE));
  if (peer === ANY_SOURCE ? dead.length === 0 : !dead.includes(peer)) return undefined;
  // Asking has let MPI make progress, and so may have brought in a message.
  if (mpi.probe({ ...what, take: false }, false)) return undefined;
  if (peer === ANY_SOURCE) return deathError(what);
  return new MpiError('MPI_ERR_PROC_FAILED', `${describe(what)}: that rank has died`);
}

/** @internal Ends the receives in `inbox` that wait for a dead rank. */
export function failOrphans(inbox: Inbox): void {
  const { comm } = inbox;
  if (local('irecv', () => addon.commFailed(comm.handle, false)).length === 0) return;
  for (const place of inbox.places()) {
    const error = whyNoSender(place.waiter.what);
    if (error === undefined) continue;
    inbox.remove(place);
    place.waiter.failed(error);
  }
}
