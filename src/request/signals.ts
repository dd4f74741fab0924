// Cancels tasks when their AbortSignal fires.
import { isReceive } from '../native/descriptions.ts';
import { wrongType } from '../native/errors.ts';
import { currentPhase, isInClosure } from '../native/gate.ts';
import type { Task } from './task.ts';

export function signalOf(call: string, signal: unknown): AbortSignal | undefined {
  if (signal === undefined || signal instanceof AbortSignal) return signal;
  throw wrongType(call, 'signal', 'an AbortSignal', signal);
}

function abort(task: Task): void {
  if (task.done) return;
  if (isInClosure()) return queueMicrotask(() => abort(task));
  if (currentPhase() !== 'running') return task.abandon();
  task.cancel();
  // A receive that a message has matched goes on to deliver it. Whatever else MPI cannot cancel goes on unobserved.
  if (task.driver === undefined && !isReceive(task.what)) task.abandon();
}

const followed = new WeakMap<AbortSignal, Followers>();
/** Adding and removing a listener costs more than a message does. So the last to fall idle stays for this turn. */
let lingering: Followers | undefined;
let leaving = false;

function stopLingering(): void {
  const idle = lingering;
  lingering = undefined;
  if (idle?.open === 0) idle.leave();
}

function onTurn(): void {
  leaving = false;
  stopLingering();
}

/** The tasks of one signal. They share a listener, as Node warns of a leak at eleven. */
class Followers {
  readonly signal: AbortSignal;
  /** How many of the tasks are not done. */
  open = 0;
  #tasks: Task[] = [];

  constructor(signal: AbortSignal) {
    this.signal = signal;
    followed.set(signal, this);
    signal.addEventListener('abort', this);
  }

  handleEvent(): void {
    this.#tasks.slice().forEach(abort);
  }

  add(task: Task): void {
    this.open++;
    this.#tasks.push(task);
    task.whenDone(this.#ended);
  }

  readonly #ended = (): void => {
    const tasks = this.#tasks;
    this.open--;
    while (tasks.length > 0 && tasks[tasks.length - 1].done) tasks.pop();
    if (tasks.length > 2 * this.open) this.#tasks = tasks.filter((task) => !task.done);
    if (this.open > 0 || lingering === this) return;
    stopLingering();
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    lingering = this;
    if (!leaving) setImmediate(onTurn).unref();
    leaving = true;
  };

  leave(): void {
    followed.delete(this.signal);
    this.signal.removeEventListener('abort', this);
  }
}

export function follow(task: Task, signal: AbortSignal): void {
  task.signal = signal;
  if (task.done) return;
  if (signal.aborted) return abort(task);
  (lingering?.signal === signal ? lingering : (followed.get(signal) ?? new Followers(signal))).add(task);
}
