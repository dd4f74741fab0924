// What a thread does at its start for the native code that it may share the process with.
import { stateOf } from '../comm/base.ts';
import { addon } from '../native/addon.ts';
import { loadChunk } from '../native/chunks.ts';
import { mpi } from '../native/mpi.ts';
import { watchForFinalize } from './finalize.ts';
import type { Universe } from './universe.ts';

export function meetNativeCode({ world }: Universe): void {
  // include/tsmpi.h looks for this.
  Object.defineProperty(globalThis, Symbol.for('tsmpi.h'), {
    get: () => loadChunk('./interop-header.js'),
    configurable: true,
  });
  if (!addon.startedElsewhere()) return;
  watchForFinalize();
  mpi.shared('communicator', stateOf('init', world));
}
