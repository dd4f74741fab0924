// The faults of the MPI libraries that tsmpi has a way around. docs/known-issues.md describes each, and test/faults/
// shows each. The ways around are in this folder and in src/addon/faults/.
import type { LoadedLibrary } from './library.ts';

/** `fixedIn` is the first release that is known not to have the fault. Until one is, every later one is taken to. */
export interface Releases {
  readonly from?: string;
  readonly fixedIn?: string;
}

/** A row with neither library is a fault of the networks' libraries, which any MPI may load. */
export interface Fault {
  readonly openmpi?: Releases;
  /** Its descendants have the fault too, by the release that they are based on if they tell it. */
  readonly mpich?: Releases;
  /** A further condition. */
  readonly when?: (library: LoadedLibrary) => boolean;
  readonly way: string;
}

const ALL: Releases = {};
// A way around that refuses a call is not for a descendant, which may well be sound.
const itself = ({ family, base }: LoadedLibrary) => family === base;
const onUcx = ({ builtOnUcx }: LoadedLibrary) => builtOnUcx;

/** The names are public, as TSMPI_WORKAROUNDS takes them. */
export const FAULTS = {
  'ucx-heap': { way: "keeps UCX's memory hooks from a heap that cannot grow" },
  'ucx-signals': { way: 'keeps SIGSEGV and SIGHUP from UCX' },
  'ucx-cleanup': { way: "skips UCX's clean-up in a rank that may have left something" },
  'psm-signals': { way: 'keeps SIGSEGV, SIGINT and SIGTERM from PSM' },

  'local-symbols': { openmpi: ALL, way: "makes libmpi's symbols global" },
  'compare-and-swap': { openmpi: { from: '4.0', fixedIn: '4.1.5' }, way: 'leaves out the rdma window component' },
  'receive-overrun': { openmpi: ALL, way: "turns off ob1's direct copies" },
  'narrow-sums': { openmpi: { from: '4.1' }, way: 'turns off vector instructions for integers' },
  'self-truncation': { openmpi: ALL, way: 'sends a short message to oneself in two pieces' },
  'freed-communicator': { openmpi: { fixedIn: '5.0.7' }, way: 'keeps a communicator until its receives have ended' },
  'backward-stride': { openmpi: ALL, way: 'builds a vector with a stride of -1 byte another way' },
  'shifted-items': { openmpi: ALL, way: 'moves the lower bound of such items to their data' },
  'spawned-abort': { openmpi: { from: '5.0' }, way: 'stops the launcher when a spawned rank fails' },
  'garbled-abort': { openmpi: { fixedIn: '5.0.0' }, way: "leaves out Open MPI's own notice of an abort" },
  'tolerant-abort': { openmpi: { from: '5.0' }, way: 'stops the launcher when a rank of a fault-tolerant job fails' },
  'tolerant-finalize': { openmpi: { from: '5.0' }, way: "leaves out the launcher's last barrier in such a job" },
  'open-session': { openmpi: { from: '5.0' }, way: 'ends its sessions when native code finalizes' },
  'partitioned-tag': { openmpi: { from: '5.0' }, way: 'gives partitioned transfers other tags' },
  'partitioned-gaps': { openmpi: { from: '5.0' }, way: 'refuses a datatype with gaps' },
  'shifted-reduce': { openmpi: ALL, way: 'takes an operation on items with a lower bound not to commute' },
  'empty-neighbor-side': { openmpi: ALL, way: 'fills in the count of a side that has no neighbours' },
  'failed-file-request': { openmpi: ALL, way: "frees a file's request untested, and goes by its count" },
  'inherited-topology': { openmpi: ALL, way: 'splits a communicator that createGroup gave a topology' },
  'graph-on-grid': { openmpi: { from: '5.0' }, way: 'makes the graph from a split of its parent' },
  'surplus-rank': { openmpi: ALL, way: 'takes a rank beyond a grid or a graph to be left out' },
  'idle-counters': { openmpi: ALL, way: "leaves out PSM2's performance variables" },
  'long-path': { openmpi: { fixedIn: '6.0.0' }, way: 'reaches a file through a descriptor of its folder' },

  'neighbor-order': {
    openmpi: { fixedIn: '6.0.0' },
    mpich: { fixedIn: '5.0.2' },
    way: 'tries each call, and puts its pieces in order',
  },
  'empty-member': { openmpi: ALL, mpich: ALL, way: 'leaves members with no data out of a struct' },
  'negative-extent': { openmpi: ALL, mpich: ALL, way: 'refuses such a datatype in collectives' },
  'junk-in-gaps': { openmpi: ALL, mpich: ALL, way: 'lengthens a file ahead of a write with gaps' },
  'missing-locks': { openmpi: ALL, mpich: ALL, way: 'keeps ROMIO from locking where a file system cannot' },
  'hidden-pointer': { openmpi: ALL, mpich: ALL, way: 'refuses a shared pointer that ROMIO could not store' },

  'endless-file-request': { mpich: ALL, way: "ends a file's request when the system says that it has failed" },
  'unsigned-extremes': { mpich: { fixedIn: '4.2.1' }, way: "tries 'min' and 'max', and replaces them" },
  'padded-reduce-scatter': { mpich: ALL, way: 'makes an allreduce instead' },
  'one-rank-messages': { mpich: ALL, way: 'runs all-to-alls on a copy of the communicator' },
  'one-rank-allgatherv': { mpich: { fixedIn: '4.2.1' }, way: 'makes a gatherv instead' },
  'large-ibcast': { mpich: { fixedIn: '4.2.1' }, when: itself, way: 'refuses 2 GiB or more' },
  'large-allgatherv': { mpich: ALL, way: 'makes an alltoallv for a piece of over 2³¹ items' },
  'large-bsend': { mpich: ALL, when: itself, way: 'refuses 2 GiB or more' },
  'large-put': { mpich: { fixedIn: '4.2.1' }, when: onUcx, way: 'makes a put or get of 2 GiB or more in pieces' },
  'large-accumulate': { mpich: ALL, way: 'makes an accumulate of 2 GiB or more in pieces' },
  'empty-subgrid': { mpich: ALL, way: 'makes the grid of no dimensions on each rank' },
  'proc-null-request': { mpich: ALL, way: 'makes no persistent request for PROC_NULL' },
  'reduce-in-place': { mpich: { fixedIn: '4.2.0' }, way: "sends a copy of the root's data" },
  'persistent-gather': { mpich: { fixedIn: '4.3.0' }, way: 'uses the v-form' },
  'persistent-scatter': { mpich: { fixedIn: '5.0.0' }, way: 'uses the v-form' },
  'persistent-allgather': { mpich: { fixedIn: '5.0.2' }, way: 'uses the v-form' },
  'intergroup-bcast': { mpich: ALL, way: 'sends to each rank in turn' },
  'neighbor-alltoallw': { mpich: { fixedIn: '4.2.1' }, way: 'uses the large-count form' },
  'partial-element': { mpich: ALL, way: 'receives contiguous buffers as bytes' },
  'shifted-window': { mpich: { fixedIn: '4.2.1' }, when: onUcx, way: "turns off UCX's registration cache" },
  'empty-epoch': { mpich: ALL, way: 'opens an epoch with no targets without MPI' },
  'local-flush': { mpich: { fixedIn: '4.2.1' }, way: 'flushes at the target too' },
  'bare-session': { mpich: ALL, way: 'calls MPI_Init as the first session opens' },
  'whole-host': { mpich: ALL, way: 'groups the ranks that a split by hardware has left out' },
  'universe-size': { mpich: ALL, way: 'does not ask without a launcher' },
  'no-spawn': { mpich: { fixedIn: '4.3.0' }, when: onUcx, way: 'refuses to spawn' },
  'no-ports': { mpich: ALL, when: onUcx, way: 'refuses to use ports' },
  'finalize-stall': { mpich: ALL, when: onUcx, way: "joins the launcher's last barrier for a rank with requests left" },
} as const satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;
