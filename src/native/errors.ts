/** A failure that MPI reported. Bad arguments are TypeError and RangeError, as elsewhere in Node. */
export class MpiError extends Error {
  /** The MPI error class by name, such as 'MPI_ERR_TRUNCATE'. */
  readonly code: string;

  /** Makes an error of the MPI error class `code`. */
  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    labelStack(this, code);
  }

  static {
    Object.defineProperty(this.prototype, 'name', { value: 'MpiError', writable: true, configurable: true });
  }
}

// As in Node's own errors, the code shows in the stack but not in the name.
function labelStack(error: Error, code: string): void {
  if (typeof error.stack === 'string') error.stack = error.stack.replace(/^\w+/, `${error.name} [${code}]`);
}

function withCode<E extends Error>(error: E, code: string): E {
  labelStack(error, code);
  return Object.assign(error, { code });
}

/** A short description of any value, which runs none of its code. */
export function show(value: unknown): string {
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'a plain Array';
  const { inspect } = process.getBuiltinModule('node:util');
  return inspect(value, { depth: -1, maxStringLength: 40, customInspect: false, showProxy: true }).split('\n')[0];
}

export function typeError(call: string, problem: string, code = 'ERR_INVALID_ARG_TYPE'): TypeError {
  return withCode(new TypeError(`${call}: ${problem}`), code);
}

export function rangeError(call: string, problem: string, code = 'ERR_OUT_OF_RANGE'): RangeError {
  return withCode(new RangeError(`${call}: ${problem}`), code);
}

/** An argument is not the kind of thing that `expected` describes. */
export function wrongType(call: string, name: string, expected: string, value: unknown): TypeError {
  return typeError(call, `"${name}" must be ${expected}, but got ${show(value)}`);
}

/** The arguments are fine, but the call is not allowed now. */
export function stateError(call: string, problem: string, code = 'ERR_INVALID_STATE'): Error {
  return withCode(new Error(`${call}: ${problem}`), code);
}

export function freedError(call: string, what: string): Error {
  return stateError(call, `${what} has been freed`, 'ERR_MPI_FREED');
}

export function cancelledError(call: string): Error {
  const error = new Error(`${call}: the request was cancelled`);
  Object.defineProperty(error, 'name', { value: 'AbortError', writable: true, configurable: true });
  return withCode(error, 'ABORT_ERR');
}
