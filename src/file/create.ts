// Creating a file. MPI must do it, as a parallel file system takes hints such as the striping only then. One rank does
// it alone, so that the others can find out whether they reach the file before they enter a collective call on it.
import type { Communicator } from '../comm/communicator.ts';
import { makeComm } from '../comm/wrap.ts';
import { stateOf } from '../comm/base.ts';
import type { InfoEntries } from '../native/addon.ts';
import type { CommInfo, OtherCall } from '../native/descriptions.ts';
import { fileAddon, fileCall, openFile } from '../native/file.ts';
import { DEFAULT_PERMISSIONS, type Mode } from './mode.ts';

/** A communicator of this rank alone, made without the others. `parent` gives it its label. */
export function ownCommunicator(call: string, parent: CommInfo): Communicator {
  return makeComm(call, parent, () => fileAddon.commOfOwnRank(), true);
}

/** Tries each name in turn, and throws the last one's error. */
export function withAnyName<T>(names: readonly Buffer[], attempt: (name: Buffer) => T): T {
  for (const name of names.slice(0, -1)) {
    try {
      return attempt(name);
    } catch {
      // The next name states the kind of file system.
    }
  }
  return attempt(names.at(-1)!);
}

/** Runs `body` with a umask that keeps out whoever the permissions will. Gives the umask, if that was needed. */
function privately(permissions: number, body: () => void): number | undefined {
  if (permissions === DEFAULT_PERMISSIONS) return void body();
  const umask = fileAddon.diskUmask(0o077);
  try {
    fileAddon.diskUmask(umask | (~permissions & 0o077));
    body();
  } finally {
    fileAddon.diskUmask(umask);
  }
  return umask;
}

/** MPI has no say in permissions, so this gives those that the file must yet be given, if any. */
export function create(
  what: OtherCall,
  parent: CommInfo,
  names: readonly Buffer[],
  { exclusive, permissions }: Mode,
  info: InfoEntries,
): number | undefined {
  // This hint names hosts, of which this rank's may be none.
  const hints = info.filter((_, i) => info[i - (i % 2)] !== 'cb_config_list');
  const own = ownCommunicator(what.call, parent);
  try {
    const access = { read: true, write: true, create: true, exclusive };
    const umask = privately(permissions, () => {
      const handle = withAnyName(names, (name) => openFile(what, stateOf(what.call, own), name, access, hints));
      fileCall(what, (addon) => addon.fileClose(handle));
    });
    return umask === undefined ? undefined : permissions & ~umask;
  } finally {
    own.free();
  }
}
