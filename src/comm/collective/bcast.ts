// MPI-3.1 §5.4.
import { isScalar, readScalar } from '../../data/scalar.ts';
import { refuseLargeBroadcast } from '../../faults/collectives.ts';
import { BCAST } from '../../native/layout.ts';
import type { Plan } from './plan.ts';

export function bcast(plan: Plan, buffer: unknown, root: number): Plan {
  plan.kind = BCAST;
  plan.setRoot(root);
  plan.recv = plan.operand(buffer);
  plan.recvCount = plan.recv.count;
  refuseLargeBroadcast(plan);
  if (isScalar(buffer)) plan.read = readScalar;
  else plan.result = buffer;
  return plan;
}
