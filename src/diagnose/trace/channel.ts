// The tracer's own messages: on a private communicator, and past `mpi`, so that neither it nor check mode sees them.
import { stateOf } from '../../comm/base.ts';
import { describeMatched, describeProbe } from '../../comm/message.ts';
import { describeSend } from '../../comm/send.ts';
import type { Universe } from '../../environment/universe.ts';
import { abortJob } from '../../native/abort.ts';
import { addon } from '../../native/addon.ts';
import type { CommInfo } from '../../native/descriptions.ts';
import { BLOCKING, NONBLOCKING, TEST_SOME } from '../../native/layout.ts';
import { complete, type Pending, post } from '../../native/pending.ts';
import { callReceive, callSend, probe } from '../../native/transfer.ts';

/** Ranks leave MPI_Init together, so one that has not answered in this many ms is not tracing. */
const START_LIMIT = 15_000;

export class Channel {
  readonly #comm: CommInfo;

  constructor(universe: Universe) {
    const world = stateOf('trace', universe.world);
    const what = { family: 'other', call: 'trace' } as const;
    const pending: Pending = { what, slot: -1, active: false, persistent: false, completed() {} };
    let handle = -1;
    post(pending, NONBLOCKING, () => (handle = addon.commIdup(world.handle)));
    const deadline = performance.now() + START_LIMIT + 5 * world.size;
    while (complete(TEST_SOME, [pending], () => {}) === 0) {
      if (performance.now() < deadline) continue;
      const cure = '"tsmpi run --trace" sets it on all hosts; with Open MPI\'s mpirun, add "-x TSMPI_TRACE".';
      abortJob(
        1,
        `is tracing, but some other rank is not. Every rank must be a tsmpi program with TSMPI_TRACE set. ${cure}`,
      );
    }
    this.#comm = { ...world, handle, label: 'trace' };
  }

  sendBytes(bytes: Uint8Array, dest: number): void {
    callSend(describeSend('trace', this.#comm, bytes, dest, undefined), BLOCKING);
  }

  receiveBytes(source: number): Buffer {
    const match = probe(describeProbe('trace', this.#comm, source, undefined, true), true)!;
    const transfer = describeMatched('trace', this.#comm, match, Buffer);
    callReceive(transfer, BLOCKING);
    return transfer.data as Buffer;
  }

  send(value: unknown, dest: number): void {
    this.sendBytes(Buffer.from(JSON.stringify(value)), dest);
  }

  receive<T>(source: number): T {
    return JSON.parse(this.receiveBytes(source).toString()) as T;
  }
}
