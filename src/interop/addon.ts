// The addon's functions for handles, which src/addon/interop.cc, datatype_contents.cc and tool_variables.cc document.
import { addon, type InfoEntries } from '../native/addon.ts';
import { local } from '../native/mpi.ts';
import type { WindowFlavor } from '../window/state.ts';

export type Kind = 'communicator' | 'group' | 'datatype' | 'operation' | 'window' | 'file' | 'info';

export type HandleFacts = Record<Kind, [bytes: number, none: bigint]> &
  Record<'world' | 'self' | 'statusIgnore' | 'inPlace' | 'initAddress', bigint>;

export interface Contents {
  kind: string;
  name: string;
  numbers?: number[];
  parts?: bigint[];
}

interface Members {
  rank: number;
  size: number;
}

export interface FileFacts extends Members {
  read: boolean;
  write: boolean;
  position: number;
  displacement: number;
  etype: bigint;
  filetype: bigint;
  representation: string;
}

interface InteropAddon {
  describeHandles(): HandleFacts;
  rawToFortran(kind: Kind, raw: bigint): number;
  rawFromFortran(kind: Kind, integer: number): bigint;
  rawOf(kind: Kind, handle: number): bigint;
  commTake(raw: bigint, own: boolean): number | undefined;
  groupTake(raw: bigint, own: boolean): number;
  opTake(raw: bigint): [index: number, commutes: number];
  opRelease(index: number, own: boolean): void;
  windowDescribe(raw: bigint): Members & { flavor: WindowFlavor; bytes: number; unit: number };
  windowTake(raw: bigint, own: boolean, bytes: number): number;
  fileDescribe(raw: bigint): FileFacts | undefined;
  fileTake(raw: bigint, own: boolean, grain: number): number;
  fileSeek(file: number, position: number): void;
  infoMake(info: InfoEntries): bigint;
  infoFree(raw: bigint): void;
  typeContents(raw: bigint): Contents;
  typeBounds(raw: bigint): [lowerBound: number, extent: number];
  typeTake(raw: bigint, own: boolean): number[];
  typeDrop(raw: bigint): void;
  pcontrol(level: number): void;
  listVariables(control: boolean): [index: number, name: string, description: string, writable: boolean][];
  readControl(index: number): string | number | number[] | undefined;
  writeControl(index: number, value: string | number[]): 'set' | 'unfit' | 'refused';
  readPerformance(index: number): string | number | number[] | undefined;
}

export const interop = addon as unknown as InteropAddon;

/** One call into the addon. */
export function ask<T>(call: string, body: (addon: InteropAddon) => T): T {
  return local(call, () => body(interop));
}

let facts: HandleFacts | undefined;

export function handleFacts(): HandleFacts {
  return (facts ??= interop.describeHandles());
}
