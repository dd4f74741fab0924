// Gives calls the lines of the program that made them, within a budget of time.
import { describe, type Description } from '../../native/descriptions.ts';
import { exactSite } from '../../native/site.ts';

/** A call as reports show it. `site` is like "at /home/app.ts:12:7", or empty where no code of the program is running. */
export interface Call {
  readonly text: string;
  readonly site: string;
}

/** Stack traces may take this many ms, and then this share of the run. */
const ALLOWANCE = 60;
const SHARE = 0.05;
const REMEMBERED = 4096;

const seen = new Map<string, string[]>();
let spent = 0;

/**
 * A stack trace costs many times what a message does. So a program that does little but call MPI gets one only now and
 * then, and in between, the places where a call with the same `key` was seen.
 */
function siteOf(key: string): string {
  const start = performance.now();
  const known = seen.get(key);
  if (known !== undefined && spent > ALLOWANCE + SHARE * start) {
    return known.length === 0 ? '' : `probably ${known.join(' or ')}`;
  }
  const site = exactSite();
  if (seen.size >= REMEMBERED) seen.clear();
  if (known === undefined) seen.set(key, site === '' ? [] : [site]);
  else if (site !== '' && known.length < 3 && !known.includes(site)) known.push(site);
  spent += performance.now() - start;
  return site;
}

/** The call that the program is making now. */
export function callOf(what: Description): Call {
  const text = describe(what);
  return { text, site: siteOf(text) };
}
