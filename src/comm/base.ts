import { INTERNAL, refuseConstruction } from '../data/resource.ts';
import type { CommInfo } from '../native/descriptions.ts';
import { freedError, wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';

/** @internal A communicator's state, freed or not. */
export let stateOf: (call: string, comm: unknown, name?: string) => CommInfo;

/** The root of the communicator classes. Each class that extends it adds one family of calls. */
export class CommunicatorBase {
  readonly #state: CommInfo;

  /** @internal */
  constructor(key: typeof INTERNAL, state: CommInfo) {
    refuseConstruction(key, 'Communicator', 'init().world, or a method such as split(),');
    this.#state = state;
  }

  static {
    stateOf = (call, comm, name = 'this') => {
      if (typeof comm === 'object' && comm !== null && #state in comm) return comm.#state;
      throw wrongType(call, name, 'a Communicator', comm);
    };
  }

  /** This process's number, from 0 to `size - 1`. */
  get rank(): number {
    return this.#state.rank;
  }

  /** The number of ranks. */
  get size(): number {
    return this.#state.size;
  }
}

/** @internal What `console.log` shows of a communicator. `more` is what its kind adds. */
export function commFields(comm: CommunicatorBase, more?: object): object {
  const { label, rank, size, freed } = stateOf('inspect', comm);
  return { name: label, rank, size, ...more, ...(freed && { freed }) };
}

/** @internal Begins a public call on a communicator: gives its state, or throws if it or MPI cannot be used. */
export function use(call: string, comm: unknown, name?: string): CommInfo {
  enter(call);
  const state = stateOf(call, comm, name);
  return state.freed ? refuseFreed(call, state) : state;
}

function refuseFreed(call: string, { label }: CommInfo): never {
  throw freedError(call, `the communicator ${label}`);
}
