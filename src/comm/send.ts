// Sending. MPI-3.1 §3.2.1 and §3.4.
import { oneOf } from '../data/arguments.ts';
import { bytesIn, regionOf } from '../data/region.ts';
import type { CommInfo, Transfer } from '../native/descriptions.ts';
import { NO_HANDLE, PROC_NULL, SEND_BUFFERED, SEND_STANDARD } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { blockOn, polling, startBriefly } from '../request/blocking.ts';
import type { Request } from '../request/request.ts';
import { type Nonblocking, startRequest } from '../request/start.ts';
import { ensureBuffer } from './buffered.ts';
import { destOf, sendTagOf, type Tagged } from './envelope.ts';

/** The options of a send. */
export interface SendOptions extends Tagged {
  /**
   * When the send completes. 'standard' (the default): when MPI chooses. 'buffered': once the data is copied aside.
   * 'synchronous': once the receive has started. 'ready': like standard, but the receive must already be posted.
   */
  mode?: 'standard' | 'buffered' | 'synchronous' | 'ready';
}

// In the order of the frame's SEND_ kinds.
const MODES = ['standard', 'buffered', 'synchronous', 'ready'] as const;

/** @internal */
export function describeSend(
  call: string,
  comm: CommInfo,
  data: unknown,
  dest: number,
  options: SendOptions | undefined,
): Transfer {
  let tag = 0;
  let kind = SEND_STANDARD;
  if (options !== undefined) {
    const { tag: givenTag, mode } = options;
    tag = sendTagOf(call, givenTag);
    if (mode !== undefined) kind = MODES.indexOf(oneOf(call, 'mode', mode, MODES));
  }
  const region = regionOf(call, 'data', data);
  const peer = destOf(call, comm, dest);
  if (kind === SEND_BUFFERED && peer !== PROC_NULL) ensureBuffer(call, bytesIn(region));
  return { family: 'transfer', call, kind, comm, region, peer, tag, message: NO_HANDLE, data };
}

/** @internal */
export function send(transfer: Transfer): void {
  if (polling.sends) blockOn(startBriefly(transfer));
  else mpi.send(transfer);
}

/** @internal */
export function isend(comm: CommInfo, data: unknown, dest: number, options?: SendOptions & Nonblocking): Request<void> {
  return startRequest(describeSend('isend', comm, data, dest, options), options);
}
