// One rank's error, as the other ranks throw it.
import { MpiError, show } from '../native/errors.ts';

export interface ErrorFacts {
  readonly name: string;
  readonly message: string;
  readonly code: string;
  readonly cause?: ErrorFacts;
}

export function factsOf(error: unknown, withCause = true): ErrorFacts {
  try {
    const { name, message, code = 'ERR_INVALID_STATE', cause } = error as Partial<ErrorFacts>;
    const facts = { name: String(name), message: String(message ?? show(error)), code: String(code) };
    return withCause && cause !== undefined ? { ...facts, cause: factsOf(cause, false) } : facts;
  } catch {
    // A getter of the program's can throw anything, and the other ranks are waiting to hear of it.
    return { name: 'Error', message: show(error), code: 'ERR_INVALID_STATE' };
  }
}

export function errorOf({ name, message, code, cause }: ErrorFacts, rank?: number): Error {
  const text = rank === undefined ? message : `${message} [on rank ${rank}]`;
  const options = cause && { cause: errorOf(cause) };
  if (name === 'MpiError') return new MpiError(code, text, options);
  const Kind = name === 'TypeError' ? TypeError : name === 'RangeError' ? RangeError : Error;
  return Object.assign(new Kind(text, options), { code });
}
