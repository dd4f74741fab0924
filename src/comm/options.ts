// The options of a communicator's calls, with the names that C and mpi4py have for them.
import { optionFamily } from '../data/options.ts';
import { messageOptions, OWNERS } from '../request/options.ts';
import type { Nonblocking } from '../request/start.ts';
import type { Into } from './collective/plan.ts';
import type { IntercommunicatorOptions } from './construct.ts';
import type { Tagged } from './envelope.ts';
import type { Hinted } from './port.ts';
import type { ExchangeOptions } from './receive.ts';
import type { SendOptions } from './send.ts';
import type { Program, ProgramOptions, Rooted } from './on-demand/spawn.ts';
import type { AdjacentOptions, CartesianOptions, DistGraphOptions, GraphOptions } from './topology/create.ts';

const mode = ['sync', 'synchronous', 'buffered', 'ready', 'sendMode'];
const into = ['recvbuf', 'recvBuffer', 'recv', 'outbuf', 'out', 'output', 'result', 'buf', 'buffer'];

export const SEND = messageOptions<SendOptions>({ tag: [], mode });
export const SEND_REQUEST = messageOptions<SendOptions & Nonblocking>({ tag: [], mode, ...OWNERS });
export const TAGGED = messageOptions<Tagged>({ tag: [] });
export const TAGGED_REQUEST = messageOptions<Tagged & Nonblocking>({ tag: [], ...OWNERS });
export const EXCHANGE = messageOptions<ExchangeOptions>({
  tag: [],
  sendTag: ['stag'],
  recvTag: ['rtag', 'receiveTag'],
});
export const MESSAGES = messageOptions({ source: ['src', 'from'], tag: [], signal: OWNERS.signal });
export const INTO = messageOptions<Into<unknown>>({ into });
export const INTO_REQUEST = messageOptions<Into<unknown> & Nonblocking>({ into, ...OWNERS });
export const RAGGED_SCATTER = messageOptions({ type: ['dtype', 'datatype', 'record'] });

const packOptions = optionFamily();
const packing = { offset: ['position'], representation: ['datarep', 'external', 'external32'] };
export const PACK = packOptions({ into, ...packing });
export const UNPACK = packOptions(packing);

const constructorOptions = optionFamily({
  result: ['rank', 'size', 'coords'],
  advice: {
    'ndims nnodes indegree outdegree': 'the lists tell their own lengths',
    'index degrees':
      'graph() takes a list of neighbours for each rank, and distGraph() a list of [source, destination]',
  },
});
const info = ['hints'];

export const NO_CONSTRUCTOR_OPTIONS = constructorOptions({});
export const HINTED = constructorOptions<Hinted>({ info });
export const IDUP = constructorOptions<Hinted & Nonblocking>({ info, ...OWNERS });
export const CREATE_GROUP = constructorOptions<Tagged>({ tag: [] });
export const MERGE = constructorOptions({ high: [] });
export const INTERCOMMUNICATOR = constructorOptions<IntercommunicatorOptions>({
  localLeader: ['leader'],
  bridge: ['peerComm', 'peer', 'bridgeComm'],
  remoteLeader: [],
  tag: [],
});

export const CARTESIAN = constructorOptions<CartesianOptions>({
  dims: ['dimensions', 'shape', 'sizes'],
  periodic: ['periods', 'period', 'wrap', 'cyclic'],
  reorder: [],
});
export const GRAPH = constructorOptions<GraphOptions>({ neighbors: [], reorder: [] });
export const ADJACENT = constructorOptions<AdjacentOptions>({
  sources: [],
  destinations: ['dests', 'targets'],
  sourceWeights: [],
  destinationWeights: ['destWeights'],
  reorder: [],
  info,
});
export const DIST_GRAPH = constructorOptions<DistGraphOptions>({
  edges: [],
  weights: [],
  reorder: [],
  info,
});

const processOptions = optionFamily({
  advice: { 'cwd wdir host hosts env path': "give it as one of the library's hints, such as { info: { wdir } }" },
});
const program = {
  ranks: ['maxprocs', 'nprocs', 'procs', 'np', 'n', 'count', 'size'],
  args: ['argv', 'arguments'],
  info,
};

export const SPAWN = processOptions<ProgramOptions & Rooted>({ ...program, root: [] });
export const PROGRAM = processOptions<Program>({ command: ['cmd', 'program'], ...program });
export const ROOTED = processOptions<Rooted>({ root: [] });
export const MEETING = processOptions<Rooted & Hinted>({ root: [], info });
export const PORT = processOptions<Hinted>({ info });
