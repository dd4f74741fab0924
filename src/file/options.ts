// The options of a file's calls.
import { checkSurplus, optionFamily } from '../data/options.ts';
import type { Nonblocking } from '../request/start.ts';
import type { ViewOptions } from './manage.ts';
import type { OpenOptions } from './mode.ts';

const fileOptions = optionFamily({
  advice: {
    'amode flag flags create append exclusive truncate readonly':
      "the flags of File.open say that, as 'r', 'w' and 'c' do",
    'stripingfactor stripingunit cbnodes cbbuffersize': 'hints go inside { info }',
    'count datatype': 'give a subarray or a view as the buffer',
    'offset position': 'the calls whose names have "At" take an offset first',
  },
});

export const OPEN_OPTIONS = fileOptions<OpenOptions>({
  info: ['hints'],
  mode: ['perm', 'permissions'],
  deleteOnClose: ['delete', 'temporary', 'unlink'],
  plain: ['raw', 'mixed', 'interop'],
});
export const VIEW_OPTIONS = fileOptions<ViewOptions>({ info: ['hints'], representation: ['datarep'] });
export const REQUEST_OPTIONS = fileOptions<Nonblocking>({ scope: [], signal: ['timeout'] });
const NO_OPTIONS = fileOptions({});

/** For the arguments after the buffer of a blocking read or write. One number there is a position, as `node:fs` takes. */
export function checkNoMore(call: string, surplus: readonly unknown[]): void {
  const [first] = surplus;
  checkSurplus(call, surplus.length === 1 && typeof first === 'number' ? { position: first } : first, NO_OPTIONS);
}
