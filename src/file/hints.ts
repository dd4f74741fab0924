// Hints for a file. MPI-3.1 §13.2.8.
import { integer } from '../data/arguments.ts';
import { infoEntries, infoObject } from '../data/strings.ts';
import type { InfoEntries } from '../native/addon.ts';

/** Checked hints, in an order that is the same on every rank. */
export function hintsOf(call: string, info: unknown): InfoEntries {
  const hints = Object.entries(infoObject(infoEntries(call, info))).sort(([a], [b]) => (a < b ? -1 : 1));
  return hints.flatMap(([key, value]) => {
    // Libraries divide by these, or allocate that much, without a look.
    const least = /^(cb|ind_rd|ind_wr)_buffer_size$/.test(key) ? 1024 : key === 'cb_nodes' ? 1 : undefined;
    return [key, least === undefined ? value : String(integer(call, `info.${key}`, Number(value), least, 2 ** 30))];
  });
}
