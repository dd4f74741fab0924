// Splitting a communicator by hardware. MPI-4.0 §7.4.2.
import { oneOf } from '../../data/arguments.ts';
import { infoObject } from '../../data/strings.ts';
import { avoiding } from '../../faults/in-force.ts';
import { library } from '../../native/addon.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { unsupported } from '../../native/failures.ts';
import { enter } from '../../native/gate.ts';
import { UNDEFINED } from '../../native/layout.ts';
import { local } from '../../native/mpi.ts';
import type { CommunicatorBase } from '../base.ts';
import { keyOf } from '../construct.ts';
import { makeComm } from '../wrap.ts';
import { firstCpuOf } from './binding.ts';

/** A part of a host that ranks can be bound to. */
export type HardwareResource = 'socket' | 'numa' | 'l3cache' | 'l2cache' | 'l1cache' | 'core' | 'hwthread';

const RESOURCES: readonly HardwareResource[] = ['socket', 'numa', 'l3cache', 'l2cache', 'l1cache', 'core', 'hwthread'];

/** @internal */
export function splitHardware<C extends CommunicatorBase>(
  comm: CommInfo,
  given: unknown,
  key: number | undefined,
): C | undefined {
  const call = 'splitHardware';
  const [resource, order] = [oneOf(call, 'resource', given, RESOURCES), keyOf(call, key)];
  if (!library.features.hardwareSplit) throw unsupported(call, 'splitting by hardware');
  const name = resource === 'numa' ? 'numanode' : resource;
  return makeComm(call, comm, (addon) => {
    const made = addon.commSplitHardware(comm.handle, order, name);
    if (!avoiding('whole-host')) return made;
    const host = addon.commSplitShared(comm.handle, 0);
    try {
      const rest = addon.commSplit(host, made === undefined ? (firstCpuOf(resource) ?? UNDEFINED) : UNDEFINED, order);
      return made ?? rest;
    } finally {
      addon.commFree(host);
    }
  });
}

/** @internal */
export function hardwareResources(): Record<string, string> {
  const call = 'hardwareResources';
  enter(call);
  if (!library.features.hardwareResources) throw unsupported(call, 'listing hardware resources');
  return infoObject(local(call, (addon) => addon.hardwareInfo()));
}
