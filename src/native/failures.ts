// Turns the codes that come back from the addon into errors.
import { addon, library, libraryName } from './addon.ts';
import { type Arrival, describe, type Description, rankName, regionName, type Transfer } from './descriptions.ts';
import { cancelledError, freedError, MpiError, rangeError, stateError } from './errors.ts';
import { closureError, finalizedError } from './gate.ts';
import * as L from './layout.ts';

/** The error for a feature that the linked library lacks. */
export function unsupported(call: string, feature: string): MpiError {
  return new MpiError('MPI_ERR_UNSUPPORTED_OPERATION', `${call}: ${libraryName()} does not support ${feature}`);
}

export function overlapError(call: string): RangeError {
  const problem = 'the send and receive buffers overlap; use separate memory, or the in-place form';
  return rangeError(call, problem, 'ERR_MPI_OVERLAP');
}

/** `bytes` is the message's length, or 0 where that is not known. */
export function truncationError({ call, region }: Transfer, { source, tag, bytes }: Arrival): MpiError {
  const room = region.count * region.type.size;
  const origin = source >= 0 ? ` from ${rankName(source)} with tag ${tag}` : '';
  const length = bytes > room ? `has ${bytes} bytes, more than` : 'is longer than';
  const buffer = `the ${room} bytes (${regionName(region)}) of the receive buffer`;
  return new MpiError('MPI_ERR_TRUNCATE', `${call}: the message${origin} ${length} ${buffer}`);
}

/** For a receive from any rank that a death has ended. */
export function deathError(what: Description): MpiError {
  const cure = 'call acknowledgeFailures() to go on receiving from the others';
  return new MpiError('MPI_ERR_PROC_FAILED', `${describe(what)}: a rank has died; ${cure}`);
}

function refusal(code: number, call: string): Error {
  switch (code) {
    case L.REFUSED_HANDLE:
      return freedError(call, 'a handle that it needs');
    case L.REFUSED_BOUNDS:
      return rangeError(
        call,
        'a buffer was detached or has shrunk, and no longer holds the data',
        'ERR_BUFFER_OUT_OF_BOUNDS',
      );
    case L.REFUSED_OVERLAP:
      return overlapError(call);
    case L.REFUSED_FINALIZED:
      return finalizedError(call);
    case L.REFUSED_IN_CLOSURE:
      return closureError(call);
    case L.REFUSED_CLOSURE_LIMIT:
      return rangeError(call, `at most ${L.CLOSURE_LIMIT} reductions with an Op can be pending at once`);
    case L.CANCELLED:
      return cancelledError(call);
    default:
      return stateError(call, 'it is still in use');
  }
}

/** The error for a nonzero code. */
export function failure(code: number, what: Description, arrival?: Arrival): Error {
  if (code < 0) return refusal(code, what.call);
  const [known, text] = addon.describeError(code) ?? ['', `error code ${code}`];
  // A library can have classes that the header of the build did not.
  const errorClass = known || (/^MPI_ERR_\w+/.exec(text)?.[0] ?? 'MPI_ERR_UNKNOWN');
  if (errorClass === 'MPI_ERR_TRUNCATE' && what.family === 'transfer' && arrival) {
    return truncationError(what, library.reportsTruncatedLength ? arrival : { ...arrival, bytes: 0 });
  }
  if (errorClass === 'MPI_ERR_PROC_FAILED_PENDING') return deathError(what);
  let cause = text.replace(`${errorClass}: `, '').trim();
  if (errorClass === 'MPI_ERR_UNSUPPORTED_OPERATION') cause += ` (${libraryName()})`;
  if (what.family === 'transfer' && what.kind === L.SEND_BUFFERED && errorClass === 'MPI_ERR_BUFFER') {
    cause = 'the buffer for buffered sends is full; give it more room with universe.attachBuffer(bytes)';
    cause += '. Later messages to that rank on this communicator may not arrive';
  }
  return new MpiError(errorClass, `${describe(what)}: ${cause}`);
}
