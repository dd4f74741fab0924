// MPI-3.1 §5.4.
import { INT_MAX } from '../../data/arguments.ts';
import { bytesIn } from '../../data/region.ts';
import { isScalar, readScalar } from '../../data/scalar.ts';
import { library } from '../../native/addon.ts';
import { rangeError } from '../../native/errors.ts';
import { BCAST, BLOCKING } from '../../native/layout.ts';
import type { Plan } from './plan.ts';

export function bcast(plan: Plan, buffer: unknown, root: number): Plan {
  plan.kind = BCAST;
  plan.setRoot(root);
  plan.recv = plan.operand(buffer);
  plan.recvCount = plan.recv.count;
  if (plan.form !== BLOCKING && bytesIn(plan.recv) > INT_MAX && library.startsOnlySmallBroadcasts) {
    const problem = `"buffer" has ${bytesIn(plan.recv)} bytes, but this MPI's limit is ${INT_MAX}; bcast has none`;
    throw rangeError(plan.call, problem);
  }
  if (isScalar(buffer)) plan.read = readScalar;
  else plan.result = buffer;
  return plan;
}
