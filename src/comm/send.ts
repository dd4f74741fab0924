// Sending. MPI-3.1 §3.2.1 and §3.4.
import { oneOf } from '../data/arguments.ts';
import { bytesIn, regionOf } from '../data/region.ts';
import type { CommInfo, Transfer } from '../native/descriptions.ts';
import { NO_HANDLE, PROC_NULL, SEND_BUFFERED, SEND_STANDARD } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { blockOn, polling, startBriefly } from '../request/blocking.ts';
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

function kindOfMode(call: string, mode: unknown): number {
  return MODES.indexOf(oneOf(call, 'mode', mode, MODES));
}

/** @internal */
export function describeSend(
  call: string,
  comm: CommInfo,
  data: unknown,
  dest: number,
  options: SendOptions | undefined,
): Transfer {
  const tag = options === undefined ? 0 : sendTagOf(call, options.tag);
  const mode = options?.mode;
  const kind = mode === undefined ? SEND_STANDARD : kindOfMode(call, mode);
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
