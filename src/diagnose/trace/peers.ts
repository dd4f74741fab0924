// Who the ranks of each communicator are in the world, and how much this rank sends to each.
import { job } from '../../native/abort.ts';
import { addon } from '../../native/addon.ts';
import type { Collective, CommInfo } from '../../native/descriptions.ts';
import * as L from '../../native/layout.ts';

const MAX_COLUMNS = 256;

export interface Members {
  /** The same on all of the communicator's ranks, and on no other communicator. */
  readonly id: string;
  /** The world rank of each peer, or a negative number for a process outside the world. */
  readonly peers: readonly number[];
  /** Bytes sent to every peer alike, not yet added to the traffic. */
  toEach: number;
}

function worldRanks(comm: CommInfo, remote: boolean): number[] {
  const [group, world] = [addon.commGroup(comm.handle, remote), addon.commGroup(L.WORLD_HANDLE, false)];
  const ranks = addon.groupTranslate(group, [...new Array(remote ? comm.peers : comm.size).keys()], world);
  addon.groupFree(group);
  addon.groupFree(world);
  return ranks;
}

function scramble(rank: number): number {
  const mixed = Math.imul((rank + 1) ^ 0x9e3779b9, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 0;
}

export class Peers {
  readonly ranksPerColumn = Math.ceil(job.size / MAX_COLUMNS);
  readonly #traffic = new Float64Array(Math.ceil(job.size / this.ranksPerColumn));
  readonly #members = new WeakMap<CommInfo, Members>();
  readonly #open = new Set<Members>();
  readonly #made = new Map<number, number>();

  // Ranks make the communicators that they share in the same order, so counting them names each without any traffic.
  open(comm: CommInfo): void {
    const peers = worldRanks(comm, comm.inter);
    const everyone = comm.inter ? [...worldRanks(comm, false), ...peers] : peers;
    const key = everyone.reduce((sum, rank) => sum + scramble(rank), 0);
    const count = (this.#made.get(key) ?? 0) + 1;
    this.#made.set(key, count);
    const members = { id: `${key.toString(36)}.${count}`, peers, toEach: 0 };
    this.#members.set(comm, members);
    this.#open.add(members);
  }

  close(comm: CommInfo): void {
    const members = this.#members.get(comm);
    if (members && this.#open.delete(members)) this.#spread(members);
  }

  of(comm: CommInfo): Members | undefined {
    return this.#members.get(comm);
  }

  sent(worldRank: number | undefined, bytes: number): void {
    if (worldRank !== undefined && worldRank >= 0) this.#traffic[Math.floor(worldRank / this.ranksPerColumn)] += bytes;
  }

  #spread(members: Members): void {
    for (const peer of members.toEach > 0 ? members.peers : []) if (peer !== job.rank) this.sent(peer, members.toEach);
    members.toEach = 0;
  }

  /** Counts what a collective moves from this rank to each other one, by its meaning and not by MPI's route. */
  collective(what: Collective): void {
    const { kind, comm, root, send, recv, inPlace } = what;
    const members = this.of(comm);
    if (members === undefined) return;
    const isRoot = root === (comm.inter ? L.ROOT : comm.rank);
    const fromRecv = inPlace && kind !== L.SCATTER && kind !== L.SCATTERV;
    const pieces = fromRecv ? what.recvPieces : what.sendPieces;
    const { size } = (fromRecv ? recv : send).type;
    const own = (fromRecv ? (pieces?.counts[comm.rank] ?? what.recvCount) : what.sendCount) * size;

    if (kind === L.BCAST && isRoot) members.toEach += recv.count * recv.type.size;
    else if ((kind === L.SCATTER && isRoot) || kind === L.ALLGATHER || kind === L.ALLGATHERV || kind === L.ALLTOALL) {
      members.toEach += own;
    } else if (kind === L.GATHER || kind === L.GATHERV || kind === L.REDUCE) {
      if (!isRoot) this.sent(members.peers[root], send.count * size);
    } else if (kind === L.SCATTERV || kind === L.ALLTOALLV || kind === L.ALLTOALLW) {
      pieces?.counts.forEach((count, i) => {
        if (members.peers[i] !== job.rank) this.sent(members.peers[i], count * (pieces.types?.[i].size ?? size));
      });
    }
  }

  get traffic(): number[] {
    for (const members of this.#open) this.#spread(members);
    return [...this.#traffic];
  }
}
