// One description of each operation, shared by its blocking, nonblocking and persistent forms and by the diagnostics.
import type { TypedArray } from './arrays.ts';
import { ANY_SOURCE, ANY_TAG, PROC_NULL, RECEIVE, ROOT } from './layout.ts';
import type { Run, TypeInfo } from './typemap.ts';

/** `count` items of `type` in `array`, with the first one's origin at byte `offset`. Every buffer becomes one. */
export interface Region {
  readonly array: TypedArray;
  readonly type: TypeInfo;
  readonly count: number;
  readonly offset: number;
  /** The datatype of the array's own elements, where it is at hand. */
  readonly own?: TypeInfo | undefined;
}

/** What is known of a communicator. */
export interface CommInfo {
  readonly handle: number;
  readonly rank: number;
  readonly size: number;
  /** How many ranks it can address: those of the remote group, for an intercommunicator. */
  readonly peers: number;
  readonly inter: boolean;
  /** What messages call it. */
  label: string;
  freed: boolean;
}

/** A send or a receive. */
export interface Transfer {
  readonly family: 'transfer';
  /** The public method's name. */
  readonly call: string;
  /** A send mode, RECEIVE or RECEIVE_MATCHED. */
  readonly kind: number;
  readonly comm: CommInfo;
  readonly region: Region;
  readonly peer: number;
  readonly tag: number;
  /** The handle of the message, for RECEIVE_MATCHED. */
  readonly message: number;
  /** The buffer as the program gave it. */
  readonly data: unknown;
}

/** A look for a message, which `take` also removes from matching. */
export interface Probe {
  readonly family: 'probe';
  readonly call: string;
  readonly comm: CommInfo;
  readonly peer: number;
  readonly tag: number;
  readonly take: boolean;
}

/** One piece of a buffer for each peer. Displacements count extents, or bytes where each piece has its own type. */
export interface Pieces {
  readonly counts: readonly number[];
  readonly displacements: readonly number[];
  readonly types: readonly TypeInfo[] | undefined;
}

export interface Reduction {
  readonly name: string;
  /** The index of a predefined operation, OP_CLOSURE or OP_COMMUTATIVE_CLOSURE. */
  readonly code: number;
  /** Never throws. */
  readonly closure: ((input: ArrayBuffer, inout: ArrayBuffer, count: number) => void) | undefined;
}

/** A collective. A region is all that the call touches of its buffer, and is empty where the rank has none. */
export interface Collective {
  readonly family: 'collective';
  readonly call: string;
  readonly kind: number;
  readonly comm: CommInfo;
  /** PROC_NULL for the kinds that have none. */
  readonly root: number;
  readonly send: Region;
  /** A broadcast's only buffer, on every rank. A reduction takes its datatype from here, even when it is empty. */
  readonly recv: Region;
  /** The counts that MPI is given. A reduction's is `recvCount`. */
  readonly sendCount: number;
  readonly recvCount: number;
  readonly sendPieces: Pieces | undefined;
  readonly recvPieces: Pieces | undefined;
  /** The one buffer is `send` for the scatters, and `recv` for the others. */
  readonly inPlace: boolean;
  /** `recv` is memory that the program cannot reach before the call completes. */
  readonly allocated?: boolean;
  readonly op: Reduction | undefined;
}

/** Any other call. */
export interface OtherCall {
  readonly family: 'other';
  readonly call: string;
  /** The communicator whose ranks must all make this call, if it is collective. */
  readonly comm?: CommInfo | undefined;
  /** The memory that a request uses until it completes. */
  readonly regions?: readonly Region[];
  /** What errors and reports add to the name, such as a path. */
  readonly detail?: string;
  /** The rank that it reads from or writes to, and how much. */
  readonly peer?: number;
  readonly bytes?: number;
}

export type Description = Transfer | Probe | Collective | OtherCall;

/** What MPI's status says of a message or a file access. */
export interface Arrival {
  readonly source: number;
  readonly tag: number;
  readonly bytes: number;
}

export function isReceive(what: Description): what is Transfer {
  return what.family === 'transfer' && what.kind >= RECEIVE;
}

/** The buffers that a request uses. */
export function regionsOf(what: Description): readonly Region[] {
  if (what.family === 'transfer') return [what.region];
  if (what.family === 'collective') return [what.send, what.recv];
  return what.family === 'other' ? (what.regions ?? []) : [];
}

/** The parts of a buffer that a call touches. */
export function runsOf({ type, count }: Region, pieces?: Pieces): Run[] {
  if (pieces === undefined) return [{ type, offset: 0, count }];
  const { counts, displacements, types } = pieces;
  return Array.from(counts, (count, i) =>
    types
      ? { type: types[i], offset: displacements[i], count }
      : { type, offset: displacements[i] * type.extent, count },
  );
}

export function rankName(rank: number): string {
  if (rank === ANY_SOURCE) return 'any rank';
  return rank === PROC_NULL ? 'PROC_NULL' : rank === ROOT ? 'ROOT' : `rank ${rank}`;
}

export function regionName({ count, type }: Region): string {
  return `${count} × ${type.name}`;
}

/** The call in words, such as "irecv of 3 × float64 from rank 1, tag 5, on world". */
export function describe(what: Description): string {
  if (what.family === 'other') return what.detail === undefined ? what.call : `${what.call} of ${what.detail}`;
  const place = `on ${what.comm.label}`;
  if (what.family === 'collective') {
    const region = what.send.count > 0 ? what.send : what.recv;
    const parts = [region.count > 0 ? `${what.call} of ${regionName(region)}` : what.call];
    if (what.op) parts.push(`operation ${what.op.name}`);
    if (what.root !== PROC_NULL) parts.push(`root ${what.root === ROOT ? 'ROOT' : what.root}`);
    return [...parts, place].join(', ');
  }
  const data = what.family === 'transfer' ? ` of ${regionName(what.region)}` : '';
  const direction = what.family === 'transfer' && what.kind < RECEIVE ? 'to' : 'from';
  const tag = what.tag === ANY_TAG ? 'any tag' : `tag ${what.tag}`;
  return `${what.call}${data} ${direction} ${rankName(what.peer)}, ${tag}, ${place}`;
}
