// The addon's functions for windows, and their calls through the frame.
import { addon, type InfoEntries } from './addon.ts';
import type { TypedArray } from './arrays.ts';
import type { OtherCall, Region } from './descriptions.ts';
import { frame, putRegion, wide } from './frame.ts';
import * as L from './layout.ts';
import type { TypeInfo } from './typemap.ts';

type Numbers = readonly number[];

/** src/addon/window*.cc documents each function's arguments. */
interface WindowAddon {
  windowCreate(comm: number, array: TypedArray, unit: number, info: InfoEntries): number;
  windowAllocate(comm: number, bytes: number, unit: number, info: InfoEntries, shared: boolean): number;
  windowCreateDynamic(comm: number, info: InfoEntries): number;
  windowIsShifted(window: number): boolean;
  windowClear(window: number): boolean;
  windowMemory(window: number, bytes: number, rank: number | undefined): ArrayBuffer;
  detachArrayBuffer(buffer: ArrayBufferLike): void;
  ranksOnHost(comm: number): number;
  windowsInWorkers(): number;
  windowMaxima(comm: number, values: Numbers): number[];
  windowLengths(comm: number, length: number): number[];
  windowExchange(window: number, values: Numbers): number[][];
  addressOf(array: TypedArray): number;
  windowAttach(window: number, array: TypedArray): void;
  windowDetach(window: number, address: number): void;
  windowFree(window: number): void;
  windowGroup(window: number): number;
  windowIsUnified(window: number): boolean;
  windowGetName(window: number): string;
  windowSetName(window: number, name: string): void;
  windowGetInfo(window: number): InfoEntries;
  windowSetInfo(window: number, info: InfoEntries): void;

  windowPut(data: TypedArray): void;
  windowGet(unused: undefined, into: TypedArray): void;
  windowAccumulate(data: TypedArray): void;
  windowGetAccumulate(data: TypedArray, into: TypedArray): void;
  windowFetchAndOp(value: TypedArray, into: TypedArray): void;
  windowCompareAndSwap(values: TypedArray, into: TypedArray): void;

  windowFence(): void;
  windowLock(): void;
  windowUnlock(): void;
  windowLockAll(): void;
  windowUnlockAll(): void;
  windowFlush(): void;
  windowFlushLocal(): void;
  windowFlushAll(): void;
  windowFlushLocalAll(): void;
  windowSync(): void;
  windowPost(window: number, ranks: Numbers, flags: number): void;
  windowStart(window: number, ranks: Numbers, flags: number): void;
  windowComplete(): void;
  windowWait(): void;
  windowTest(): void;
}

/** Call these inside `mpi.other`, which checks for failure. */
export const windows = addon as unknown as WindowAddon;

/** The options of the calls that open epochs, in the order of their bits. */
export const EPOCH_FLAGS = ['noCheck', 'noStore', 'noPut', 'noPrecede', 'noSucceed', 'shared'] as const;

export type AccessKind = 'put' | 'get' | 'accumulate' | 'getAccumulate' | 'fetchAndOp' | 'compareAndSwap';

/** A one-sided access. */
export interface Access extends OtherCall {
  readonly kind: AccessKind;
  /** The window's handle. */
  readonly window: number;
  readonly peer: number;
  /** The buffer that MPI reads, if any, then the one that it writes, if any. */
  readonly regions: readonly Region[];
  /** It reaches `count` items of `type` at this displacement in the target. */
  readonly displacement: number;
  readonly type: TypeInfo;
  readonly count: number;
  /** The index of a predefined operation, or OP_NONE. */
  readonly op: number;
}

/** A call that opens, closes or flushes an epoch, or frees the window. Without a `peer`, it concerns every rank. */
export interface Synchronization extends OtherCall {
  /** The window's handle. */
  readonly window: number;
  // prettier-ignore
  readonly step:
    | 'fence' | 'lock' | 'unlock' | 'flush' | 'flushLocal' | 'sync' | 'post' | 'start' | 'complete' | 'wait' | 'test'
    | 'free';
  /** One bit for each of EPOCH_FLAGS. */
  readonly flags: number;
  /** The ranks that `post` or `start` names. */
  readonly ranks?: ReadonlySet<number> | undefined;
}

/** `form` is BLOCKING for the plain call, and NONBLOCKING for the request-based one. */
export function callAccess(what: Access, form: number): void {
  const { kind, regions } = what;
  const first = regions[0];
  frame[L.HANDLE] = what.window;
  frame[L.FORM] = form;
  frame[L.PEER] = what.peer;
  frame[L.TAG] = what.type.handle;
  wide[L.PER_PEER] = what.count;
  frame[L.OP] = what.op;
  wide[L.DISTANCE] = what.displacement;
  putRegion(kind === 'get' ? L.SECOND : L.FIRST, first);
  if (kind === 'put') return windows.windowPut(first.array);
  if (kind === 'get') return windows.windowGet(undefined, first.array);
  if (kind === 'accumulate') return windows.windowAccumulate(first.array);
  const second = regions[1];
  putRegion(L.SECOND, second);
  if (kind === 'getAccumulate') windows.windowGetAccumulate(first.array, second.array);
  else if (kind === 'fetchAndOp') windows.windowFetchAndOp(first.array, second.array);
  else windows.windowCompareAndSwap(first.array, second.array);
}

/** Gives the addon, with the frame set for one of its synchronization calls. */
export function onWindow(window: number, peer = 0, flags = 0): WindowAddon {
  frame[L.HANDLE] = window;
  frame[L.PEER] = peer;
  frame[L.FLAGS] = flags;
  return windows;
}

/** Whether the window's exposure epoch has ended. */
export function testWindow(window: number): boolean {
  onWindow(window).windowTest();
  return frame[L.LENGTH] !== 0;
}
