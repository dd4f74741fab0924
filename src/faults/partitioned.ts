// Ways around faults in partitioned transfers.
import { library } from '../native/addon.ts';
import type { Transfer } from '../native/descriptions.ts';
import { unsupported } from '../native/failures.ts';
import { avoiding } from './in-force.ts';

/** Gives the transfer to pass to MPI. */
export function soundPartitioned(transfer: Transfer): Transfer {
  const { call, region, tag } = transfer;
  // Partitions are found by the size of an item, not by its extent.
  if (region.count > 0 && !region.type.solid && avoiding('partitioned-gaps')) {
    throw unsupported(call, 'partitioned transfers of a datatype with gaps, which it gets wrong');
  }
  if (!avoiding('partitioned-tag')) return transfer;
  // The two sides meet by an ordinary message with this tag, and would take one of the program's for it. No program is
  // likely to use the tags this far on.
  const tags = library.tagUpperBound + 1;
  return { ...transfer, tag: (tag + Math.floor(tags * 0.618)) % tags };
}
