// Warnings about calls that go ahead, but not as their caller seems to mean.
import { exactSite } from './site.ts';

/** An object of data that lands in the place of options must not flood the log. */
const LIMIT_PER_CALL = 32;

const given = new Map<string, Set<string>>();

/** Gives a process warning, the first time that `call` meets `subject`. */
export function warnOnce(code: string, call: string, subject: string, problem: () => string): void {
  let subjects = given.get(call);
  if (subjects === undefined) given.set(call, (subjects = new Set()));
  if (subjects.has(subject) || subjects.size >= LIMIT_PER_CALL) return;
  subjects.add(subject);
  const site = exactSite();
  const warning = new Error(`${call}: ${problem()}${site && ` (${site})`}`);
  try {
    // `emitWarning` waits for the next tick, which never comes if the mistake makes a blocking call hang.
    process.emit('warning', Object.assign(warning, { name: 'TsmpiWarning', code }));
  } catch (error) {
    process.nextTick(() => {
      throw error;
    });
  }
}
