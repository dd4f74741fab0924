// Gives calls the lines of the program that made them, within a budget of time.
import { describe, type Description, rankName, regionName } from '../../native/descriptions.ts';
import { stackToProgram } from '../../native/site.ts';
import { isForFile, outerCall, partOf } from '../own-calls.ts';
import { isAccess } from './buffers.ts';

/** A call as reports show it. `site` is like "at /home/app.ts:12:7", or empty where no code of the program is running. */
export interface Call {
  readonly text: string;
  readonly site: string;
}

/** Stack traces may take this many ms, and then this share of the run. */
const ALLOWANCE = 200;
const SHARE = 0.05;
/** One that takes longer than this many ms has lost its core meanwhile. */
const LONGEST = 0.2;
const REMEMBERED = 4096;

/** By the words for a call: where it was seen, and the words for the call of the program that it last served. */
const seen = new Map<string, { sites: string[]; text: string }>();
let spent = 0;

/** The collectives on objects that have a root. The steps of the others may have one too. */
const ROOTED = /\.(bcast|gather|scatter|reduce)$/;

/** A call in words, with what the program gave it and no more. */
function wordsFor(what: Description): string {
  const { call, comm } = what;
  if (what.family === 'collective' && call.startsWith('objects.')) {
    return `${call}${ROOTED.test(call) && what.root >= 0 ? `, root ${what.root},` : ''} on ${what.comm.label}`;
  }
  if (what.family !== 'other') return describe(what);
  if (isAccess(what)) {
    const direction = what.kind === 'get' ? 'from' : 'to';
    return `${call} of ${regionName(what.regions.at(-1)!)} ${direction} ${rankName(what.peer)}, in ${what.detail}`;
  }
  if (what.detail === undefined && comm !== undefined) return `${call} on ${comm.label}`;
  return describe(what) + (what.peer !== undefined && 'window' in what ? `, target ${rankName(what.peer)}` : '');
}

/**
 * The call that the program is making now. A stack trace costs many times what a message does. So a program that does
 * little but call MPI gets one only now and then, and in between, the places where a call in the same words was seen.
 */
export function callOf(what: Description, exact = isForFile(what)): Call {
  const key = wordsFor(what);
  const start = performance.now();
  const known = seen.get(key);
  if (known !== undefined && spent > ALLOWANCE + SHARE * start && !exact) {
    return { text: known.text, site: known.sites.length === 0 ? '' : `probably ${known.sites.join(' or ')}` };
  }
  const { site, own } = stackToProgram();
  const outer = outerCall(what.call, own);
  const text = outer === undefined ? key : wordsFor(partOf(outer, what));
  const sites = known?.text === text ? known.sites : [];
  if (site !== '' && sites.length < 3 && !sites.includes(site)) sites.push(site);
  if (seen.size >= REMEMBERED) seen.clear();
  seen.set(key, { sites, text });
  spent += Math.min(performance.now() - start, LONGEST);
  return { text, site };
}
