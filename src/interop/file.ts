// Files, out and in. One that comes in is a plain file, as the other ranks may be in native code.
import { wrapComm } from '../comm/wrap.ts';
import { typeOf } from '../data/datatype.ts';
import { INTERNAL } from '../data/resource.ts';
import { register, settle } from '../file/close.ts';
import { File } from '../file/file.ts';
import { layoutOf } from '../file/layout.ts';
import { modeOf } from '../file/mode.ts';
import { useFile } from '../file/reads-and-writes.ts';
import { type FileState, newState, NO_DESCRIPTOR } from '../file/state.ts';
import { stateError } from '../native/errors.ts';
import { fileAddon } from '../native/file.ts';
import { local, mpi } from '../native/mpi.ts';
import { ask, type FileFacts } from './addon.ts';
import { takeDatatype } from './datatype.ts';
import { originOf, Owners, type Taking } from './taking.ts';

const owners = new Owners<FileState>('file', ({ closed }) => closed);

export function giveFile(call: string, given: unknown): bigint {
  const file = useFile(call, given);
  if (file.view.representation !== undefined) {
    const problem = `tsmpi itself converts the data of ${file.place.label} to external32, which native code would miss`;
    throw stateError(call, `${problem}; hand the file over with a native view`);
  }
  settle(file);
  // Libraries divide by the size of the view.
  if (file.layout.size > 0) ask(call, (addon) => addon.fileSeek(file.handle, file.position));
  const raw = ask(call, (addon) => addon.rawOf('file', file.handle));
  owners.noteGiven(raw, file);
  mpi.shared('file', file);
  return raw;
}

function viewOf(call: string, { displacement, ...facts }: FileFacts) {
  const [etype, filetype] = [facts.etype, facts.filetype].map((raw) => takeDatatype({ call, raw, own: true }));
  const [element, pattern] = [typeOf(call, 'etype', etype), typeOf(call, 'filetype', filetype)];
  // They last as long as the program keeps them, like the datatype of a record.
  for (const type of [element, pattern]) mpi.closed('datatype', type);
  const view = { displacement, etype, filetype };
  return { view, unit: element.size, layout: layoutOf(call, displacement, pattern) };
}

export function takeFile(taking: Taking): File {
  const { call, raw, own } = taking;
  owners.refuseSecond(taking);
  const facts = ask(call, (addon) => addon.fileDescribe(raw));
  if (facts === undefined) throw stateError(call, 'a file that was opened with MPI_MODE_SEQUENTIAL has no offsets');
  if (facts.representation !== 'native') {
    for (const type of [facts.etype, facts.filetype]) ask(call, (addon) => addon.typeDrop(type));
    const problem = `the file's view has the representation '${facts.representation}'`;
    throw stateError(call, `${problem}; take it with a native view, and then call setView()`);
  }
  const seen = viewOf(call, facts);
  const handle = ask(call, (addon) => addon.fileTake(raw, own, seen.unit));
  const none = Buffer.alloc(0);
  const file = newState({
    handle,
    // MPI cannot tell a file's path.
    place: { bytes: none, folder: '', name: '', label: `a file from ${call}()` },
    mode: modeOf(call, !facts.write ? 'r' : facts.read ? 'r+' : 'c', { plain: true }),
    comm: wrapComm(
      local(call, () => fileAddon.commOfOwnRank()),
      `${call}()`,
      originOf(taking),
    ),
    ranks: facts.size,
    ...{ descriptor: NO_DESCRIPTOR, shortcut: undefined, home: none },
    ...{ device: false, readable: true, locks: true, turn: 0 },
  });
  Object.assign(file, seen, { position: facts.position * seen.unit, canShare: true });
  owners.noteTaken(taking, file);
  mpi.shared('file', file);
  return new File(INTERNAL, register(file, originOf(taking)));
}
