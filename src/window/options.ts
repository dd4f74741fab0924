// The options of a window's calls, with the names that C and mpi4py have for them.
import { optionFamily } from '../data/options.ts';
import { OWNERS } from '../request/options.ts';
import type { Nonblocking } from '../request/start.ts';
import type { DynamicWindowOptions, WindowOptions } from './create.ts';
import type { EpochOptions, FenceOptions, LockOptions, PostOptions } from './epochs.ts';
import type { ElementOptions, TargetOptions } from './target.ts';

const windowOptions = optionFamily({
  advice: {
    dispunit: "offsets count the window's elements",
    'count origincount targetcount': 'the data tells how much moves, so give a subarray() of it',
    'assert assertion': 'each assertion is an option of its own, such as { noCheck: true }',
    'locktype exclusive': 'a lock is exclusive, unless you write { shared: true }',
    'op operation': 'the operation is the argument after the data',
    'target targetrank rank': 'the target is an argument, and a place in it is { offset }',
  },
});

const info = ['hints'];
const element = { offset: ['disp', 'targetDisp', 'displacement', 'index', 'position'], at: ['ticket', 'address'] };
const target = { ...element, datatype: ['type', 'dtype', 'targetDatatype', 'targetType'] };
const into = ['result', 'resultAddr', 'out'];

export const WINDOW = windowOptions<WindowOptions>({ info, lengths: ['size', 'sizes'] });
export const DYNAMIC_WINDOW = windowOptions<DynamicWindowOptions>({ info, trusted: [] });

export const ACCESS = windowOptions<TargetOptions>(target);
export const ACCESS_REQUEST = windowOptions<TargetOptions & Nonblocking>({ ...target, ...OWNERS });
export const FETCH = windowOptions<TargetOptions & { into: unknown }>({ ...target, into });
export const FETCH_REQUEST = windowOptions<TargetOptions & Nonblocking & { into: unknown }>({
  ...target,
  into,
  ...OWNERS,
});
export const ATOMIC = windowOptions<ElementOptions & { into: unknown }>({ ...element, into });

export const NO_WINDOW_OPTIONS = windowOptions({});
export const FENCE = windowOptions<FenceOptions>({ noStore: [], noPut: [], noPrecede: [], noSucceed: [] });
export const EPOCH = windowOptions<EpochOptions>({ noCheck: [] });
export const LOCK = windowOptions<LockOptions>({ shared: [], noCheck: [] });
export const POST = windowOptions<PostOptions>({ noCheck: [], noStore: [], noPut: [] });
