// The messages between rank 0 and its workers. Each is an encoded value, and its tag says what it is.
import { ANY_SOURCE, type Communicator } from '../index.ts';
import { Dispatcher } from './dispatcher.ts';
import { runTask } from './task.ts';

/** To a worker: STOP, or FIRST_TASK plus the position of a task's name. */
const STOP = 0;
const FIRST_TASK = 1;
/** From a worker. */
const RESULT = 0;
const FAILURE = 1;

/** Libraries send this much without waiting for the receiver. A longer blocking send would spin until it woke. */
const EAGER_BYTES = 1024;

const asBytes = { encode: (bytes: unknown) => bytes as Uint8Array, decode: (bytes: Uint8Array) => bytes };

function send(comm: Communicator, bytes: Uint8Array, dest: number, tag: number): PromiseLike<void> | void {
  return bytes.length <= EAGER_BYTES ? comm.send(bytes, dest, { tag }) : comm.isend(bytes, dest, { tag });
}

/** Runs the tasks that rank 0 sends, until it says to stop. */
export async function serve(comm: Communicator, tasks: object, names: readonly string[]): Promise<void> {
  const inbox = comm.objects.withCodec(asBytes);
  for (;;) {
    const { value, tag } = await inbox.irecv<Uint8Array>(0);
    if (tag === STOP) return;
    const { failed, bytes } = await runTask(tasks, names[tag - FIRST_TASK], value);
    await send(comm, bytes, 0, failed ? FAILURE : RESULT);
  }
}

/** A dispatcher for the other ranks of `comm`. `broken` is told if MPI fails, after which no task will finish. */
export function remoteWorkers(comm: Communicator, names: readonly string[], broken: (error: unknown) => void) {
  const inbox = comm.objects.withCodec(asBytes);
  const ranks = Array.from({ length: comm.size - 1 }, (_, i) => i + 1);
  const sending: (PromiseLike<void> | void)[] = [];
  let listening = false;

  // A receive is pending only while a reply is due, so none is left to cancel at the end.
  async function listen(): Promise<void> {
    listening = true;
    do {
      const { value, source, tag } = await inbox.irecv<Uint8Array>(ANY_SOURCE);
      if (sending[source]) await sending[source];
      dispatcher.finish(source, { failed: tag === FAILURE, bytes: value });
    } while (dispatcher.running > 0);
    listening = false;
  }

  const dispatcher = new Dispatcher(ranks, (rank, { task, input }) => {
    try {
      sending[rank] = send(comm, input, rank, FIRST_TASK + names.indexOf(task))?.then(undefined, broken);
      if (!listening) listen().catch(broken);
    } catch (error) {
      broken(error);
    }
  });
  return dispatcher;
}

export function dismissWorkers(comm: Communicator): void {
  for (let rank = 1; rank < comm.size; rank++) comm.send(new Uint8Array(0), rank, { tag: STOP });
}
