// The other side of include/tsmpi.h, as a bundle of its own. Addons that were compiled against an earlier header call
// these too, so their arguments must stay as they are.
import { handleFacts } from './addon.ts';
import { give, type ObjectKind, rawOfValue, take } from './convert.ts';
import { otherMpiError, refuseOtherMpi } from './library.ts';

export { currentPhase } from '../native/gate.ts';

/** `world` and `init` are MPI_COMM_WORLD and the address of PMPI_Init, as the addon sees them. */
function requireSameAbi(call: string, world: bigint, init: bigint): void {
  refuseOtherMpi(call);
  const facts = handleFacts();
  if (world !== facts.world) throw otherMpiError(call, 'this addon was compiled with the mpi.h of another MPI');
  if (init !== facts.initAddress) throw otherMpiError(call, 'this addon has another MPI linked into it');
}

export function get(call: string, kind: ObjectKind, world: bigint, init: bigint, object: unknown): bigint {
  requireSameAbi(call, world, init);
  return give(call, kind, object);
}

export function create(
  call: string,
  kind: ObjectKind,
  world: bigint,
  init: bigint,
  raw: bigint,
  own: boolean,
): unknown {
  requireSameAbi(call, world, init);
  return take('fromHandle', kind, () => rawOfValue(call, kind, raw), { own });
}
