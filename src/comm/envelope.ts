// Ranks and tags. MPI-3.1 §3.2.3.
import { library } from '../native/addon.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { rangeError, show, wrongType } from '../native/errors.ts';
import * as L from '../native/layout.ts';

/** As a source: a message from any rank will do. */
export const ANY_SOURCE: number = L.ANY_SOURCE;
/** As the tag of a receive: a message with any tag will do. */
export const ANY_TAG: number = L.ANY_TAG;
/** A rank that is not there. A send to it does nothing, and a receive from it gives an empty message at once. */
export const PROC_NULL: number = L.PROC_NULL;
/** As the root of a collective on an intercommunicator: this rank is the root. */
export const ROOT: number = L.ROOT;

/** Sends default to tag 0, receives to ANY_TAG. */
export interface Tagged {
  /** From 0 to `universe.tagUpperBound`. */
  tag?: number;
}

/** Where a message came from. */
export interface Status {
  /** The sender's rank. */
  readonly source: number;
  /** The tag that it was sent with. */
  readonly tag: number;
}

export function isUpTo(value: unknown, max: number): value is number {
  return typeof value === 'number' && (value | 0) === value && value >= 0 && value <= max;
}

function refuse(call: string, name: string, value: unknown, expected: string): never {
  if (typeof value !== 'number') throw wrongType(call, name, 'a number', value);
  const special = Object.entries({ ANY_SOURCE, ANY_TAG, PROC_NULL, ROOT }).find(([, constant]) => constant === value);
  throw rangeError(call, `"${name}" must be ${expected}, but got ${special?.[0] ?? show(value)}`);
}

function refuseTag(call: string, name: string, tag: unknown): never {
  return refuse(call, name, tag, `an integer from 0 to ${library.tagUpperBound}`);
}

function refuseRank(call: string, name: 'dest' | 'source' | 'root', value: unknown, comm: CommInfo): never {
  const root = comm.inter ? ', ROOT or PROC_NULL' : '';
  const others = { dest: ' or PROC_NULL', source: ', ANY_SOURCE or PROC_NULL', root }[name];
  return refuse(call, name, value, `a rank from 0 to ${comm.peers - 1}${others}`);
}

/** @internal */
export function destOf(call: string, comm: CommInfo, dest: unknown): number {
  return isUpTo(dest, comm.peers - 1) || dest === L.PROC_NULL ? dest : refuseRank(call, 'dest', dest, comm);
}

/** @internal */
export function sourceOf(call: string, comm: CommInfo, source: unknown = L.ANY_SOURCE): number {
  if (isUpTo(source, comm.peers - 1) || source === L.ANY_SOURCE || source === L.PROC_NULL) return source;
  return refuseRank(call, 'source', source, comm);
}

/** @internal */
export function rootOf(call: string, comm: CommInfo, root: unknown): number {
  if (isUpTo(root, comm.peers - 1) || (comm.inter && (root === L.ROOT || root === L.PROC_NULL))) return root;
  return refuseRank(call, 'root', root, comm);
}

/** @internal */
export function sendTagOf(call: string, tag: unknown, name = 'tag'): number {
  if (tag === undefined) return 0;
  return isUpTo(tag, library.tagUpperBound) ? tag : refuseTag(call, name, tag);
}

/** @internal */
export function recvTagOf(call: string, tag: unknown, name = 'tag'): number {
  return tag === undefined || tag === L.ANY_TAG ? L.ANY_TAG : sendTagOf(call, tag, name);
}
