// The ranks of a collective fail together. One that threw alone would leave the others waiting for ever.
import type { CommInfo } from '../../native/descriptions.ts';
import { show, stateError } from '../../native/errors.ts';
import { BLOCKING } from '../../native/layout.ts';
import { bcast } from '../collective/bcast.ts';
import { allgather } from '../collective/gather.ts';
import { Plan, run } from '../collective/plan.ts';
import { allreduce } from '../collective/reduce.ts';

/** Room for the text of a failure. */
const TEXT_BYTES = 512;

/** This rank's part in one collective call. */
export class Participant {
  readonly call: string;
  readonly comm: CommInfo;
  failure: { error: unknown } | undefined = undefined;

  constructor(call: string, comm: CommInfo) {
    this.call = call;
    this.comm = comm;
  }

  /** For one of the MPI collectives that make up the call. */
  plan(): Plan {
    return new Plan(this.call, this.comm, BLOCKING);
  }

  /** Runs a local step, unless one has failed already. A failure is held until the other ranks can be told. */
  attempt<T>(step: () => T): T | undefined {
    if (this.failure) return undefined;
    try {
      return step();
    } catch (error) {
      this.failure = { error };
      return undefined;
    }
  }

  /** Collective. Throws on every rank if a step has failed on any. */
  agree(): void {
    const { rank, inter } = this.comm;
    const lowest = (value: number): number => run(allreduce(this.plan(), value, 'min', undefined));
    const failed = lowest(this.failure ? rank : Infinity);
    // On an intercommunicator that told of the other group, which now tells what it heard of this one.
    const failedHere = inter ? lowest(failed) : Infinity;
    if (failed === Infinity && failedHere === Infinity) return;

    const own = this.failureText();
    if (!inter) this.fail(`rank ${failed}`, run(bcast(this.plan(), own, failed)));
    const texts = run<Uint8Array>(allgather(this.plan(), own, undefined));
    if (failed === Infinity) this.fail(`rank ${failedHere} of this group`, undefined);
    this.fail(`rank ${failed} of the other group`, texts.subarray(failed * TEXT_BYTES, (failed + 1) * TEXT_BYTES));
  }

  /** What this rank would tell the others, padded with zeros. */
  failureText(): Uint8Array {
    const bytes = new Uint8Array(TEXT_BYTES);
    try {
      const { error } = this.failure ?? {};
      const text = error instanceof Error ? String(error.message).replace(`${this.call}: `, '') : show(error);
      new TextEncoder().encodeInto(text, bytes);
    } catch {
      // The others are told, even if not why.
    }
    return bytes;
  }

  /** Throws this rank's own failure, or else that of `who`. */
  fail(who: string, text: Uint8Array | undefined): never {
    if (this.failure) throw this.failure.error;
    const reason = text ? `: ${new TextDecoder().decode(text).replace(/\0+$/, '')}` : '';
    throw stateError(this.call, `${who} failed${reason}`, 'ERR_PEER_FAILED');
  }
}
