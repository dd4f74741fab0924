import { listed } from '../data/arguments.ts';
import { checkedOptions } from '../data/options.ts';
import { printAs } from '../data/printing.ts';
import { INTERNAL, release } from '../data/resource.ts';
import type { Description } from '../native/descriptions.ts';
import { freedError, stateError, wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { PERSISTENT, PROC_NULL } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { backlog } from './blocking.ts';
import { REQUEST } from './options.ts';
import { replaceTask, Request } from './request.ts';
import { type Nonblocking, own, type Owners, ownersOf } from './start.ts';
import { type Finish, FROM_NOBODY, Task } from './task.ts';

function idleRound<T>(what: Description): Task<T> {
  const round = new Task<T>(what);
  round.done = round.taken = true;
  return round;
}

let startEach: (requests: readonly unknown[], options: Nonblocking | undefined) => void;
let lists = 0;

// Apart from the loop, where V8 would make the text for every entry.
const notPersistent = (i: number, value: unknown) =>
  wrongType('startAll', `requests[${i}]`, 'a persistent request', value);
const listedTwice = (i: number) => stateError('startAll', `"requests[${i}]" is listed twice`);
/** @internal What `console.log` shows of one. */
export let persistentFields: (request: PersistentRequest<unknown>) => object;

/**
 * An operation that is set up once and started many times. It holds its buffers until it is freed. After each
 * {@link start} it is waited on or awaited like any Request. Before the first, it counts as done. MPI-3.1 §3.9.
 */
export class PersistentRequest<T> extends Request<T> implements Disposable {
  readonly #finish: Finish<T, never> | undefined;
  readonly #defaults: Nonblocking;
  readonly #body: (() => void) | undefined;
  readonly #state = { freed: false };
  #round: Task<T>;
  #broken = false;
  readonly #reported = (code: number): void => void (this.#broken = code > 0);
  /** The last list that it was found in. */
  #list = 0;

  /** @internal `body` calls the addon, for what is neither a transfer nor a collective. */
  constructor(
    key: typeof INTERNAL,
    what: Description,
    options: Nonblocking | undefined,
    finish?: Finish<T, never>,
    body?: () => void,
  ) {
    const round = idleRound<T>(what);
    super(key, round);
    const { scope, signal } = options ?? {};
    this.#defaults = { scope, signal };
    ownersOf(what.call, this.#defaults);
    this.#finish = finish;
    this.#body = body;
    this.#round = round;
    mpi.post(round, PERSISTENT, body);
    mpi.opened('persistent request', this.#state, { family: 'other', call: what.call });
  }

  static {
    startEach = (requests, options) => {
      const list = (lists = (lists + 1) & 0x3fffffff);
      const { length } = requests;
      const owners = new Array<Owners>(length);
      for (let i = 0; i < length; i++) {
        const request = requests[i];
        if (typeof request !== 'object' || request === null || !(#round in request)) throw notPersistent(i, request);
        if (request.#list === list) throw listedTwice(i);
        request.#list = list;
        owners[i] = request.#ownersOf('startAll', options);
        request.#refuseStart('startAll');
      }
      for (let i = 0; i < length; i++) (requests[i] as PersistentRequest<unknown>).#start('startAll', owners[i]);
    };
    persistentFields = (request) => {
      const fields = request.#round.fields();
      if (request.#state.freed) return { call: fields.call, freed: true };
      return fields.state === 'done' ? { call: fields.call, state: 'inactive' } : fields;
    };
    printAs(this.prototype, 'PersistentRequest', persistentFields);
  }

  #ownersOf(call: string, options: Nonblocking | undefined): Owners {
    if (options === undefined) return ownersOf(call, this.#defaults);
    const { scope = this.#defaults.scope, signal = this.#defaults.signal } = options;
    return ownersOf(call, { scope, signal });
  }

  #refuseStart(call: string): void {
    enter(call);
    if (this.#state.freed) throw freedError(call, 'the persistent request');
    if (this.#round.active || !this.#round.done)
      throw stateError(call, `the last round of ${this.#round.what.call} has not completed; wait for it first`);
  }

  #start(call: string, owners: Owners): void {
    this.#refuseStart(call);
    const { what } = this.#round;
    // A library may free a persistent request that fails, so it is made again.
    if (this.#broken && what.family === 'transfer') {
      const remade = idleRound<T>(what);
      mpi.post(remade, PERSISTENT, this.#body);
      mpi.freeRequest(this.#round);
      this.#round = remade;
      this.#broken = false;
    }
    const round = new Task<T>(what, this.#finish);
    // A round that reaches nobody, or waits its turn, leaves MPI's request idle and keeps it for the next. A library's
    // tests may take a started request for PROC_NULL to be inactive, and never report it.
    round.slot = this.#round.slot;
    round.reported = this.#reported;
    if (what.family !== 'collective' && what.peer === PROC_NULL) round.completed(0, FROM_NOBODY);
    else if (backlog.length === 0 || !backlog.takes(round, false)) mpi.start(round, this.#round);
    this.#round = round;
    replaceTask(this, round);
    own(round, owners);
  }

  /** Starts a round. The options default to those given when the request was made. */
  start(options?: Nonblocking): this {
    if (!(#round in Object(this))) throw wrongType('start', 'this', 'a persistent request', this);
    this.#start(
      'start',
      this.#ownersOf('start', options === undefined ? options : checkedOptions('start', options, REQUEST)),
    );
    return this;
  }

  /** Lets go of the buffers. If a round is under way, a receive is cancelled, and anything else completes first. */
  free(): void {
    const round = this.#round;
    release('persistent request', this.#state, () => {
      if (round.active) round.reported = () => mpi.freeRequest(round);
      else mpi.freeRequest(round);
      round.cancel();
    });
  }

  /** The same as {@link free}. */
  [Symbol.dispose](): void {
    this.free();
  }
}

/** Starts each persistent request, in order. If any of them cannot start, none does. */
export function startAll(requests: readonly PersistentRequest<unknown>[], options?: Nonblocking): void {
  const given = options === undefined ? options : checkedOptions('startAll', options, REQUEST);
  startEach(listed('startAll', 'requests', requests), given);
}
