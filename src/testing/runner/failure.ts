// Puts what a test threw into words, on the rank, since an error does not survive the way to the runner.
import { inspect } from 'node:util';
import type Mocha from 'mocha';
import type { MochaOptions } from './mocha-parts.ts';

/** Mocha's view of how an assertion's two values differ, if they do. */
function difference(mocha: typeof Mocha, { actual, expected, showDiff }: Record<string, unknown>): string {
  if (!showDiff || typeof actual !== typeof expected) return '';
  const [found, wanted] = [actual, expected].map((it) => (typeof it === 'string' ? it : mocha.utils.stringify(it)));
  if (found === wanted) return '';
  mocha.reporters.Base.useColors = false;
  return mocha.reporters.Base.generateDiff(found, wanted).replace(/^ {6}/gm, '').trimEnd();
}

// The frames below the spec's differ with timing, and would keep equal errors of two ranks apart.
const isOurs = (line: string) =>
  /^ +at /.test(line) &&
  [import.meta.url, `${process.argv[1]}:`, 'node:internal/'].some((place) => line.includes(place));

/** The message of `error`, and all that is to be shown of it. It never throws, whatever the error's getters do. */
export function describeFailure(mocha: typeof Mocha, error: unknown, { diff, fullTrace }: MochaOptions) {
  try {
    const { message, stack, cause } = Object(error);
    const hasStack = typeof stack === 'string' && stack.includes(message);
    const text = hasStack ? `${stack}${cause === undefined ? '' : `\nCaused by: ${inspect(cause)}`}` : inspect(error);
    const trace = text.split('\n').filter((line) => fullTrace || !isOurs(line));
    const detail = trace.join('\n') + (diff === false ? '' : difference(mocha, Object(error)));
    return { message: String(message ?? error).slice(0, 1000), detail: detail.slice(0, 20_000) };
  } catch {
    const message = 'A value was thrown that cannot be printed';
    return { message, detail: message };
  }
}
