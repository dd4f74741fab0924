// The messages between rank 0 and its workers. Each is an encoded value, and its tag says what it is.
import { stateOf } from '../comm/base.ts';
import { deserialize, serialize } from '../comm/objects/codec.ts';
import { ANY_SOURCE, type Communicator } from '../index.ts';
import { abortJob } from '../native/abort.ts';
import { mpi } from '../native/mpi.ts';
import { Dispatcher } from './dispatcher.ts';
import { failIfOutliving } from './endings.ts';
import { deathReply, isDeath } from './losses.ts';
import { type Survivors, teamComm } from './team-comm.ts';
import { type Reply, replyToThrow, type Runner } from './task.ts';

/** To a worker. Most tasks are one message, tagged FIRST_TASK plus the position of the name. */
const STOP = 0;
/** The `Orders` for the task that follows. */
const ORDERS = 1;
const CANCEL = 2;
const DISBAND = 3;
const FIRST_TASK = 5;
/** From a worker. */
const RESULT = 0;
const FAILURE = 1;
/** In a fault-tolerant job: the worker was alive to take its task. */
const STARTED = 2;
/** In such a job: a death kept the worker's team from forming. */
const UNFORMED = 3;
/** Either way. */
const EXITING = 4;

interface Orders {
  /** No task follows: the workers are to leave out the dead. */
  regroup?: boolean;
  timeoutMs: number | undefined;
  team: readonly number[] | undefined;
}

/** Libraries send this much without waiting for the receiver. A longer blocking send would spin until it woke. */
const EAGER_BYTES = 1024;
const POLL_MS = 20;
const NOTHING = new Uint8Array(0);

const asBytes = { encode: (bytes: unknown) => bytes as Uint8Array, decode: (bytes: Uint8Array) => bytes };

function send(comm: Communicator, bytes: Uint8Array, dest: number, tag: number): PromiseLike<void> | void {
  return bytes.length <= EAGER_BYTES ? comm.send(bytes, dest, { tag }) : comm.isend(bytes, dest, { tag });
}

/** The communicator of a worker's latest task with `ranks`. */
class Teamwork {
  private comm: Communicator | undefined;
  private readonly survivors: Survivors | undefined;

  constructor(survivors?: Survivors) {
    this.survivors = survivors;
  }

  async run(pool: Communicator, team: readonly number[], runner: Runner, task: string, input: Uint8Array) {
    try {
      this.comm = this.survivors ? this.survivors.teamComm(team) : teamComm(pool, team);
      if (this.comm === undefined) return deathReply();
      this.comm.name = 'tsmpi/task';
      // It is freed only after a success. A failure may leave messages, and MPI would hand those to its successor.
      mpi.closed('communicator', stateOf('withPool', this.comm));
      const reply = await runner.run(task, input, { context: { comm: this.comm } });
      // Ranks that have not met the dead one may be waiting for this one.
      if (reply.failed && this.survivors && this.comm.failedRanks().length > 0) this.comm.revoke();
      return reply;
    } catch (error) {
      return replyToThrow(error);
    }
  }

  disband(): void {
    this.comm!.free();
  }
}

/**
 * Awaits `work`, and calls `act` if rank 0 sends `tag` meanwhile. A posted receive would spin after each task starts,
 * on the core that the task's process needs.
 */
async function heeding<T>(comm: Communicator, tag: number, work: PromiseLike<T>, act: () => void): Promise<T> {
  const poll = setInterval(() => {
    if (!comm.iprobe(0, { tag })) return;
    clearInterval(poll);
    act();
  }, POLL_MS);
  try {
    return await work;
  } finally {
    clearInterval(poll);
  }
}

/** Runs the tasks that rank 0 sends, until it says to stop. */
export async function serve(comm: Communicator, runner: Runner, survivors?: Survivors): Promise<void> {
  const inbox = comm.objects.withCodec(asBytes);
  const teamwork = new Teamwork(survivors);
  let orders: Orders | undefined;
  for (;;) {
    const { value, tag } = await inbox.irecv<Uint8Array>(0);
    if (tag === STOP) return survivors?.free();
    if (tag === ORDERS) orders = deserialize(value) as Orders;
    if (orders?.regroup) {
      survivors!.regroup();
      orders = undefined;
    }
    if (tag === DISBAND) teamwork.disband();
    if (tag === EXITING) failIfOutliving(0);
    // A CANCEL is for a task that is over by now.
    if (tag < FIRST_TASK) continue;

    if (survivors) comm.send(NOTHING, 0, { tag: STARTED });
    const task = runner.names[tag - FIRST_TASK];
    let reply: Reply;
    if (orders?.team) reply = await teamwork.run(comm, orders.team, runner, task, value);
    else if (!runner.cancel) reply = await runner.run(task, value);
    else reply = await heeding(comm, CANCEL, runner.run(task, value, orders), () => runner.cancel!());
    orders = undefined;
    const sending = send(comm, reply.bytes, 0, reply.died ? UNFORMED : reply.failed ? FAILURE : RESULT);
    if (sending) await heeding(comm, EXITING, sending, () => failIfOutliving(0));
  }
}

/** A dispatcher for the other ranks of `comm`. `broken` is told if MPI fails, after which no task will finish. */
export function remoteWorkers(
  comm: Communicator,
  names: readonly string[],
  isolated: boolean,
  broken: (error: unknown) => void,
): Dispatcher {
  const inbox = comm.objects.withCodec(asBytes);
  const ranks = Array.from({ length: comm.size - 1 }, (_, i) => i + 1);
  /** For each worker, the sends that are not known to be complete. */
  const sending: (PromiseLike<unknown> | undefined)[] = [];
  const started = new Set<number>();
  const dead = new Set<number>();
  let listening = false;
  /** Whether a rank has died since the workers last regrouped. */
  let stale = false;

  // A death shows at the next receive too, and is dealt with there.
  const unlessDeath = (error: unknown) => isDeath(error) || broken(error);

  function post(rank: number, tag: number, bytes: Uint8Array): void {
    try {
      // A worker in a task takes no CANCEL, so that send must not wait for it.
      const request = tag === CANCEL ? comm.isend(bytes, rank, { tag }) : send(comm, bytes, rank, tag);
      if (request) sending[rank] = Promise.all([sending[rank], request]).catch(unlessDeath);
    } catch (error) {
      unlessDeath(error);
    }
  }

  function bury(error: unknown): void {
    if (!isDeath(error)) throw error;
    for (const rank of comm.acknowledgeFailures()) {
      if (dead.has(rank)) continue;
      dead.add(rank);
      stale = true;
      dispatcher.lose(rank, started.has(rank));
    }
  }

  // A receive is pending only while a reply is due, so none is left to cancel at the end.
  async function listen(): Promise<void> {
    listening = true;
    do {
      let message;
      try {
        message = await inbox.irecv<Uint8Array>(ANY_SOURCE);
      } catch (error) {
        bury(error);
        continue;
      }
      const { value, source, tag } = message;
      for (let unsent; (unsent = sending[source]); await unsent) sending[source] = undefined;
      if (dead.has(source)) continue;
      if (tag === STARTED) started.add(source);
      else if (tag === EXITING) failIfOutliving(source);
      else if (tag === UNFORMED) {
        stale = true;
        dispatcher.excuse(source);
      } else dispatcher.finish(source, { failed: tag === FAILURE, bytes: value });
    } while (dispatcher.running > 0);
    listening = false;
  }

  const dispatcher = new Dispatcher(ranks, {
    start(rank, { terms: { task, timeoutMs }, input }, team) {
      started.delete(rank);
      if (team && stale) {
        stale = false;
        const orders = serialize(task, '', { regroup: true } satisfies Partial<Orders>);
        for (const worker of ranks) if (!dead.has(worker)) post(worker, ORDERS, orders);
      }
      if (timeoutMs !== undefined || team)
        post(rank, ORDERS, serialize(task, '', { timeoutMs, team } satisfies Orders));
      post(rank, FIRST_TASK + names.indexOf(task), input);
      if (!listening) listen().catch(broken);
    },
    cancel: isolated ? (rank) => post(rank, CANCEL, NOTHING) : undefined,
    disband: (rank) => post(rank, DISBAND, NOTHING),
    abort: (reason) => abortJob(1, reason),
  });
  return dispatcher;
}

function tellWorkers(comm: Communicator, tag: number): void {
  for (let rank = 1; rank < comm.size; rank++) {
    try {
      comm.send(NOTHING, rank, { tag });
    } catch (error) {
      if (!isDeath(error)) throw error;
    }
  }
}

export function dismissWorkers(comm: Communicator): void {
  tellWorkers(comm, STOP);
}

/** Tells those who may be waiting for this rank. */
export function announceExit(comm: Communicator): void {
  if (comm.rank > 0) comm.send(NOTHING, 0, { tag: EXITING });
  else tellWorkers(comm, EXITING);
}

/** A dispatcher whose one worker is the one rank of `comm`. */
export function localWorker(comm: Communicator, runner: Runner): Dispatcher {
  const teamwork = new Teamwork();
  const dispatcher = new Dispatcher([0], {
    start(rank, { terms: { task, timeoutMs }, input }, team) {
      const run = async () => {
        const running = team ? teamwork.run(comm, team, runner, task, input) : runner.run(task, input, { timeoutMs });
        dispatcher.finish(rank, await running);
      };
      // A function gets a turn of the event loop of its own, so that timers and signals work between tasks.
      if (runner.cancel) void run();
      else setImmediate(run);
    },
    cancel: runner.cancel?.bind(runner),
    disband: () => teamwork.disband(),
    abort: (reason) => abortJob(1, reason),
  });
  return dispatcher;
}
