// The options that sends, receives, collectives and their requests have in common.
import { optionFamily } from '../data/options.ts';
import type { Nonblocking } from './start.ts';

/** Declares the options of a call that moves data between the ranks of a communicator. */
export const messageOptions = optionFamily({
  result: ['source', 'data', 'count', 'elements', 'byteLength', 'value'],
  advice: {
    'count length size sendcount recvcount offset': 'a buffer is used whole, so give a subarray() of it',
    'datatype dtype sendtype recvtype': 'an array has its own datatype, and view(array, datatype) gives it another',
    'counts sendcounts recvcounts displs displacements sdispls rdispls':
      'give partition(data, counts, displacements) as the buffer',
    inplace: 'to work in place, write { into: data }',
    status: "a receive's result has its source, tag and count",
    request: 'a nonblocking call returns its request',
    'op operation': 'the operation is the argument after the data',
    'root dest destination src to from': 'the rank is the argument before the options',
    'sendbuf data': 'the data is the first argument',
    'timeout timeoutms deadline': 'await a nonblocking call that has { signal: AbortSignal.timeout(ms) }',
  },
});

export const OWNERS = { scope: [], signal: ['abortSignal', 'abort'] };
export const REQUEST = messageOptions<Nonblocking>(OWNERS);
export const NO_MESSAGE_OPTIONS = messageOptions({});
