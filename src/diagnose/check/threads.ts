// A Worker can send, receive or join a collective in its rank's place, unseen by the main thread. Nothing that ranks
// tell each other would hold any more, so the first Worker ends the checks between ranks, for the whole job.
import { subscribe } from 'node:diagnostics_channel';
import { BroadcastChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { job, report } from '../../native/abort.ts';
import { everyTick, topic } from './channel.ts';

const JOINED = 'tsmpi: a Worker has joined';

/** `between` is whether the checks that compare ranks are running. */
export const checking = { between: true };
let joinings: BroadcastChannel | undefined;

function stop(reason: string, rank: number): void {
  if (checking.between && job.rank === 0) {
    report(`warns that check mode now looks only at buffers and handles, because rank ${rank} ${reason}`);
  }
  checking.between = false;
}

const announce = topic<string>(stop);

/** Ends the checks between ranks. `reason` completes "because rank 3 ...". */
export function stopEverywhere(reason: string): void {
  if (!checking.between) return;
  for (let rank = 0; rank < job.size; rank++) if (rank !== job.rank) announce(rank, reason);
  stop(reason, job.rank);
}

/** Whether the checks between ranks are running, with a fresh look for Workers that were started before MPI. */
export function comparing(): boolean {
  if (joinings !== undefined && checking.between && receiveMessageOnPort(joinings as unknown as MessagePort)) {
    stopEverywhere('uses MPI in a Worker');
  }
  return checking.between;
}

/** For the main thread, at thread level 'multiple'. */
export function watchForWorkers(): void {
  subscribe('worker_threads', () => stopEverywhere("started a Worker at thread level 'multiple'"));
  joinings = new BroadcastChannel(JOINED);
  joinings.onmessage = () => stopEverywhere('uses MPI in a Worker');
  joinings.unref();
  everyTick(comparing);
}

/** For a Worker, before its first call. */
export function announceWorker(): void {
  const channel = new BroadcastChannel(JOINED);
  channel.postMessage(null);
  channel.close();
}
