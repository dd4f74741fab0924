/**
 * Passes MPI's objects between tsmpi and native libraries. This is the one entry point that trusts its caller: a wrong
 * handle can crash the process.
 *
 * @module tsmpi/interop
 */
import { fileURLToPath } from 'node:url';

export {
  fromFortran,
  fromHandle,
  type Handled,
  type TakeOptions,
  type TakeWindowOptions,
  toFortran,
  toHandle,
  withInfo,
} from './handles.ts';
export { type LoadedLibrary, loadedLibrary, requireSameMpi } from './library.ts';
export {
  type ControlVariable,
  controlVariables,
  pcontrol,
  type PerformanceVariable,
  performanceVariables,
  type VariableValue,
} from './tools.ts';

/** The folder of `tsmpi.h`, with which another addon takes tsmpi's objects as arguments. */
export const includeDirectory: string = fileURLToPath(new URL('../include', import.meta.url));
