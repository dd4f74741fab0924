// What the kinds of handle have in common on their way in.
import type { OtherCall } from '../native/descriptions.ts';
import { stateError } from '../native/errors.ts';

/** A handle that is being taken in. It is not the null handle. */
export interface Taking {
  readonly call: string;
  readonly raw: bigint;
  readonly own: boolean;
}

/** For `mpi.opened`. A program need not free what it has borrowed. */
export function originOf({ call, own }: Taking): OtherCall {
  return own ? { family: 'other', call } : { family: 'other', call, detail: 'a borrowed handle' };
}

export function secondOwnerError(call: string, kind: string): Error {
  return stateError(call, `tsmpi already owns this ${kind}, and it would be freed twice; leave out { own: true }`);
}

/** The windows, or the files, that tsmpi owns and native code has seen. */
export class Owners<State extends object> {
  readonly #states = new Map<bigint, WeakRef<State>>();
  readonly #kind: string;
  readonly #ended: (state: State) => boolean;
  readonly #borrowed = new WeakSet<State>();

  constructor(kind: string, ended: (state: State) => boolean) {
    this.#kind = kind;
    this.#ended = ended;
  }

  noteGiven(raw: bigint, state: State): void {
    if (!this.#borrowed.has(state)) this.#states.set(raw, new WeakRef(state));
  }

  noteTaken({ raw, own }: Taking, state: State): void {
    if (own) this.noteGiven(raw, state);
    else this.#borrowed.add(state);
  }

  refuseSecond({ call, raw, own }: Taking): void {
    const owner = this.#states.get(raw)?.deref();
    if (own && owner !== undefined && !this.#ended(owner)) throw secondOwnerError(call, this.#kind);
  }
}
