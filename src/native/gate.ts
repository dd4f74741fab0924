// Whether MPI may be called now. One flag covers every reason why not, so the fast path pays for one test.
import { stateError } from './errors.ts';

type Phase = 'unstarted' | 'running' | 'finalized';

const gate = { open: false };
let phase: Phase = 'unstarted';
let inClosure = false;
const deferred: (() => void)[] = [];

function update(): void {
  gate.open = phase === 'running' && !inClosure && deferred.length === 0;
}

/** Every public call starts here, before it touches the frame or the scratch buffers. */
export function enter(call: string): void {
  if (!gate.open) attend(call);
}

function attend(call: string): void {
  if (inClosure) throw closureError(call);
  if (phase === 'unstarted')
    throw stateError(call, 'MPI has not started; call init() first', 'ERR_MPI_NOT_INITIALIZED');
  if (phase === 'finalized') throw finalizedError(call);
  runDeferred();
}

export function closureError(call: string): Error {
  return stateError(call, 'MPI cannot be called from inside a reduction closure', 'ERR_MPI_IN_CLOSURE');
}

export function finalizedError(call: string): Error {
  return stateError(call, 'MPI has been finalized, and cannot be used or started again', 'ERR_MPI_FINALIZED');
}

let lookOut: (() => unknown) | undefined;

/** Where native code may finalize MPI: `look` sets the phase if it has. */
export function watchPhase(look: () => unknown): void {
  lookOut = look;
}

export function currentPhase(): Phase {
  lookOut?.();
  return phase;
}

export function setPhase(next: Phase): void {
  phase = next;
  update();
}

export function isInClosure(): boolean {
  return inClosure;
}

export function setInClosure(inside: boolean): void {
  inClosure = inside;
  update();
}

/** Whether the program has already said that it will end in failure. */
export function exitWillFail(): boolean {
  return Number(process.exitCode ?? 0) !== 0;
}

/**
 * Puts off a collective step until this rank has shown that it is not failing: to its next MPI call, the next turn of
 * the event loop, or a clean exit. `Symbol.dispose` needs this, as it cannot see whether an exception is unwinding.
 */
export function defer(step: () => void): void {
  if (deferred.push(step) === 1) {
    setImmediate(() => {
      if (phase === 'running' && !exitWillFail()) runDeferred();
    });
  }
  update();
}

export function hasDeferred(): boolean {
  return deferred.length > 0;
}

/** Runs the deferred steps in order. One that throws leaves the later ones waiting. */
export function runDeferred(): void {
  const steps = deferred.splice(0);
  update();
  try {
    while (steps.length > 0) steps.shift()!();
  } finally {
    steps.forEach(defer);
  }
}

const lastSteps: (() => void)[] = [];

/** Runs `step` just before MPI_Finalize, to put away what the program left open. The newest step runs first. */
export function beforeFinalize(step: () => void): void {
  lastSteps.push(step);
}

export function runLastSteps(): void {
  while (lastSteps.length > 0) lastSteps.pop()!();
}
