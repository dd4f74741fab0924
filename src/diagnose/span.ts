import { wrongType } from '../native/errors.ts';

/** @internal Set by tracing. `begin` gives the function that ends the span. */
export const spans: { begin: ((name: string) => (async: boolean) => void) | undefined } = { begin: undefined };

/**
 * Runs `body`, and gives what it gives. With TSMPI_TRACE set, its time shows in the trace under `name`. If `body`
 * returns a Promise, the span lasts until that settles.
 *
 * @example
 * const residual = span('solve', () => solve(grid));
 */
export function span<T>(name: string, body: () => T): T {
  if (typeof name !== 'string') throw wrongType('span', 'name', 'a string', name);
  if (typeof body !== 'function') throw wrongType('span', 'body', 'a function', body);
  if (spans.begin === undefined) return body();
  const end = spans.begin(name);
  let result: T | undefined;
  try {
    result = body();
    return result instanceof Promise ? (result.finally(() => end(true)) as T) : result;
  } finally {
    if (!(result instanceof Promise)) end(false);
  }
}
