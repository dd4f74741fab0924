// MPI's tool interfaces. MPI-3.1 §14.
import { INT_MIN, integer, list } from '../data/arguments.ts';
import { printAs } from '../data/printing.ts';
import { cString } from '../data/strings.ts';
import { canBeRead } from '../faults/tools.ts';
import { libraryName } from '../native/addon.ts';
import { show, stateError, typeError, wrongType } from '../native/errors.ts';
import { enter } from '../native/gate.ts';
import { ask } from './addon.ts';

/** The value of one of the library's variables. A boolean or a choice is a number. */
export type VariableValue = string | number | number[];

/** One of the library's counters, timers or levels. */
export interface PerformanceVariable {
  /** What the library says of it. */
  readonly description: string;
  /** Its value on this rank, if the library gives it. A counter may run only from the first reading. */
  read(): VariableValue | undefined;
}

/** One of the library's settings. */
export interface ControlVariable extends PerformanceVariable {
  /** False if it is constant. The library may refuse to change others too, once MPI runs. */
  readonly writable: boolean;
  /** Sets it on this rank. Many must have the same value on all. */
  write(value: VariableValue | boolean): void;
}

function run<T>(call: string, body: Parameters<typeof ask<T>>[1]): T {
  enter(call);
  return ask(call, body);
}

function numberOf(call: string, value: unknown): number {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  throw wrongType(call, 'value', 'a string, a number, a boolean or a list of numbers', value);
}

function write(name: string, index: number, given: unknown): void {
  const call = `write of ${name}`;
  const value =
    typeof given === 'string'
      ? cString(call, 'value', given, Infinity)
      : list(call, 'value', Array.isArray(given) ? given : [given], (item) => numberOf(call, item));
  const outcome = run(call, (addon) => addon.writeControl(index, value));
  if (outcome === 'refused') throw stateError(call, `${libraryName()} does not let it be set now`);
  if (outcome === 'unfit') throw typeError(call, `it cannot hold ${show(given)}`, 'ERR_INVALID_ARG_VALUE');
}

/**
 * The library's settings, by name. Those of one communicator, window or file are left out. MPI-3.1 §14.3.6.
 *
 * @example
 * controlVariables().get('btl_self_eager_limit')?.read();
 */
export function controlVariables(): Map<string, ControlVariable> {
  const variables = run('controlVariables', (addon) => addon.listVariables(true));
  return new Map(
    variables.map(([index, name, description, writable]) => {
      const variable: ControlVariable = {
        description,
        writable,
        read: () => run(`read of ${name}`, (addon) => addon.readControl(index)),
        write: (value) => write(name, index, value),
      };
      printAs(variable, 'ControlVariable', () => ({ description, writable }));
      return [name, variable];
    }),
  );
}

/** The library's counters, timers and levels, by name, with the same left out. Many builds have none. MPI-3.1 §14.3.7. */
export function performanceVariables(): Map<string, PerformanceVariable> {
  const variables = run('performanceVariables', (addon) => addon.listVariables(false)).filter(([, name]) =>
    canBeRead(name),
  );
  return new Map(
    variables.map(([index, name, description]) => {
      const variable = { description, read: () => run(`read of ${name}`, (addon) => addon.readPerformance(index)) };
      printAs(variable, 'PerformanceVariable', () => ({ description }));
      return [name, variable];
    }),
  );
}

/** Tells a preloaded profiler how much to record: by custom, 0 stops it and 1 resumes. MPI-3.1 §14.2.4. */
export function pcontrol(level: number): void {
  const checked = integer('pcontrol', 'level', level, INT_MIN);
  run('pcontrol', (addon) => addon.pcontrol(checked));
}
