// The checks' own traffic: short JSON messages on a private duplicate of the world. It goes straight to the addon, so
// neither the program nor a trace sees it. Messages from one rank to another arrive in order.
import { FLOAT64, UINT8 } from '../../data/predefined.ts';
import { job } from '../../native/abort.ts';
import { addon } from '../../native/addon.ts';
import type { TypedArray } from '../../native/arrays.ts';
import { callCollective } from '../../native/collective.ts';
import type { Collective, CommInfo, OtherCall, Probe, Region, Transfer } from '../../native/descriptions.ts';
import { checkFrame, frame } from '../../native/frame.ts';
import * as L from '../../native/layout.ts';
import { callReceive, callSend, probe } from '../../native/transfer.ts';

const call = 'check mode';
const OWN_CALL: OtherCall = { family: 'other', call };
/** How often the work given to `everyTick` runs, at most. */
export const TICK_MS = 50;
const MESSAGES_PER_POLL = 64;
const OUTBOX_FLOOR = 64;

let comm: CommInfo;
let anyMessage: Probe;
const handlers: ((body: never, from: number) => void)[] = [];
/** Holds each message, by the slot of its request, until it has left. */
const outbox = new Map<number, Buffer>();
let flushAt = OUTBOX_FLOOR;
let inbox = Buffer.allocUnsafeSlow(4096);
const chores: ((now: number) => void)[] = [];
let nextTick = 0;

/** When the sums over all ranks agree twice running, no message is on its way. */
export const traffic = { sent: 0, received: 0 };

/** Calls the addon, and throws if that fails. */
export function direct<T>(body: () => T): T {
  const result = body();
  checkFrame(OWN_CALL);
  return result;
}

/** The slots, of those given, whose requests have completed. */
function completedAmong(slots: readonly number[]): number[] {
  const list = new Float64Array(slots.length * L.OUTCOME_LENGTH);
  list.set(slots);
  frame[L.KIND] = L.TEST_SOME;
  frame[L.LENGTH] = slots.length;
  direct(() => addon.complete(list));
  const done = [];
  for (let i = 0; i < frame[L.LENGTH]; i++) done.push(list[i * L.OUTCOME_LENGTH + L.OUTCOME_SLOT]);
  return done;
}

/** Tells whether the request that was made last has completed. */
function testerOfLast(): () => boolean {
  const slots = [frame[L.HANDLE]];
  return () => completedAmong(slots).length > 0;
}

/** Starts to open the channel, which every rank must do. It is open once the function returned has given true. */
export function open(): () => boolean {
  const handle = direct(() => addon.commIdup(L.WORLD_HANDLE));
  comm = { handle, rank: job.rank, size: job.size, peers: job.size, inter: false, label: call, freed: false };
  anyMessage = { family: 'probe', call, comm, peer: L.ANY_SOURCE, tag: L.ANY_TAG, take: true };
  return testerOfLast();
}

/** From now on, nothing arrives. */
export function close(): void {
  comm.freed = true;
  direct(() => addon.commFree(comm.handle));
}

/** Starts to add up `values` over all ranks. The function returned gives the sums once they are there. */
export function sum(values: readonly number[]): () => Float64Array | undefined {
  const array = Float64Array.from(values);
  const recv: Region = { array, type: FLOAT64, count: array.length, offset: 0 };
  const what: Collective = {
    ...{ family: 'collective', call, kind: L.ALLREDUCE, comm, root: L.PROC_NULL, inPlace: true },
    ...{ send: { ...recv, count: 0 }, recv, sendCount: 0, recvCount: recv.count },
    ...{ sendPieces: undefined, recvPieces: undefined, op: { name: 'sum', code: 0, closure: undefined } },
  };
  callCollective(what, L.NONBLOCKING);
  const done = testerOfLast();
  return () => (done() ? array : undefined);
}

function transfer(
  kind: number,
  array: TypedArray,
  count: number,
  peer: number,
  tag: number,
  message: number,
): Transfer {
  const region = { array, type: UINT8, count, offset: 0 };
  return { family: 'transfer', call, kind, comm, region, peer, tag, message, data: undefined };
}

/** Lets go of the messages that have left, and tells whether all have. */
export function flush(): boolean {
  if (outbox.size > 0) for (const slot of completedAmong([...outbox.keys()])) outbox.delete(slot);
  flushAt = OUTBOX_FLOOR + 2 * outbox.size;
  return outbox.size === 0;
}

/** Declares a kind of message, and gives the function that sends one to a rank of the world. That never blocks. */
export function topic<T>(receive: (body: T, from: number) => void): (to: number, body: T) => void {
  const tag = handlers.push(receive) - 1;
  return (to, body) => {
    if (comm.freed) return;
    const bytes = Buffer.from(JSON.stringify(body));
    callSend(transfer(L.SEND_STANDARD, bytes, bytes.length, to, tag, L.NO_HANDLE), L.NONBLOCKING);
    outbox.set(frame[L.HANDLE], bytes);
    traffic.sent++;
    if (outbox.size >= flushAt) flush();
  };
}

/** Handles one message, if there is one. */
export function receiveOne(): boolean {
  const match = comm.freed ? undefined : probe(anyMessage, false);
  if (match === undefined) return false;
  const { source, tag, bytes, message } = match;
  if (bytes > inbox.length) inbox = Buffer.allocUnsafeSlow(2 * bytes);
  callReceive(transfer(L.RECEIVE_MATCHED, inbox, bytes, source, tag, message), L.BLOCKING);
  traffic.received++;
  handlers[tag](JSON.parse(inbox.toString('utf8', 0, bytes)) as never, source);
  return true;
}

export function everyTick(chore: (now: number) => void): void {
  chores.push(chore);
}

/** Handles the messages that have arrived, and does the chores if they are due. Tells whether any had arrived. */
export function poll(): boolean {
  let count = 0;
  while (count < MESSAGES_PER_POLL && receiveOne()) count++;
  const now = performance.now();
  if (now >= nextTick) {
    nextTick = now + TICK_MS;
    flush();
    for (const chore of chores) chore(now);
  }
  return count > 0;
}

const alarm = new Int32Array(new SharedArrayBuffer(4));

/** Gives up the core in a wait that has lasted `waited` ms: ranks that share one would otherwise take turns slowly. */
export function nap(waited: number): void {
  if (waited > 0.1) Atomics.wait(alarm, 0, 0, Math.min(waited / 32, 1));
}

/** Polls until `done` gives true, or for `limit` ms. Tells which. */
export function pollUntil(done: () => boolean, limit: number, step: () => boolean = poll): boolean {
  const start = performance.now();
  while (!done()) {
    const waited = performance.now() - start;
    if (waited > limit) return false;
    if (!step()) nap(waited);
  }
  return true;
}
