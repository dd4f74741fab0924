// tsmpi builds some calls, such as those of files and pools, on its own public ones. A report names the call that the
// program made, which the stack tells.
import { stateOf } from '../comm/base.ts';
import type { FileState } from '../file/state.ts';
import type { CommInfo, Description, OtherCall } from '../native/descriptions.ts';
import type { ResourceKind } from '../native/mpi.ts';
import { stackToProgram } from '../native/site.ts';

/** The private communicators of files, with the files' names. */
const files = new WeakMap<CommInfo, string>();

export function noteOpened(kind: ResourceKind, key: object): void {
  if (kind === 'file') files.set(stateOf('file', (key as FileState).comm), (key as FileState).place.label);
}

export function isForFile({ comm }: Description): boolean {
  return comm !== undefined && files.has(comm);
}

const PUBLIC_CLASS = /Communicator$|^(Objects|Ragged|Window)$/;
const PREFIXES: Record<string, string> = { Objects: 'objects.', Ragged: 'ragged.' };

const lastPart = (name: string | null): string => name?.slice(name.lastIndexOf('.') + 1) ?? '';
// The bundler numbers functions that share a name.
const nameOf = (frame: NodeJS.CallSite): string => lastPart(frame.getFunctionName()).replace(/\$\d+$/, '');

/** The name of the program's call, if it is not `call`. `own` are tsmpi's frames, from the innermost. */
export function outerCall(call: string, own: readonly NodeJS.CallSite[]): string | undefined {
  const name = lastPart(call);
  const inner = own.findIndex((frame) => nameOf(frame) === name && PUBLIC_CLASS.test(frame.getTypeName() ?? ''));
  if (inner < 0 || inner === own.length - 1) return undefined;
  // A step that was put off runs inside whichever call comes next.
  if (own.some((frame) => nameOf(frame) === 'runDeferred')) return 'the end of a "using" block';
  const entry = own.at(-1)!;
  const outer = nameOf(entry);
  const prefix = PREFIXES[entry.getTypeName() ?? ''] ?? (outer === 'open' ? 'File.' : '');
  return outer === '' || (outer === name && prefix + outer === call) ? undefined : prefix + outer;
}

/** Describes the program's call `outer`, of which `what` is a step. */
export function partOf(outer: string, { comm }: Description): OtherCall {
  return { family: 'other', call: outer, comm, detail: comm && files.get(comm) };
}

/** The call as the program made it. Only calls that are slow anyway pay for a look at the stack. */
export function asCalled(what: Description): Description {
  const constructs = what.family === 'other' && what.comm !== undefined && what.detail === undefined;
  const outer = constructs || isForFile(what) ? outerCall(what.call, stackToProgram().own) : undefined;
  return outer === undefined ? what : partOf(outer, what);
}
