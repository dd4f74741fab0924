import type { Communicator } from '../communicator.ts';

/** Messages that are JavaScript values, as `comm.objects`. */
export class Objects {
  /** @internal */
  readonly comm: Communicator;

  /** @internal */
  constructor(comm: Communicator) {
    this.comm = comm;
  }
}
