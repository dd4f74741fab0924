// Finds the line of the program that made the present call.
import { findSourceMap } from 'node:module';
import { fileURLToPath } from 'node:url';
import { describe, type Description } from '../../native/descriptions.ts';

/** A call as reports show it. `site` is like "at /home/app.ts:12:7", or empty where no code of the program is running. */
export interface Call {
  readonly text: string;
  readonly site: string;
}

const OWN_URL = new URL('.', import.meta.url).href;
const OWN_PATH = fileURLToPath(OWN_URL);
/** Each frame costs time, and the first depth mostly reaches the program. */
const DEPTHS = [10, 50];
/** Stack traces may take this many ms, and then this share of the run. */
const ALLOWANCE = 60;
const SHARE = 0.05;
const REMEMBERED = 4096;

const located = new Map<string, string>();
const seen = new Map<string, string[]>();
let spent = 0;

function framesTo(depth: number): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder = { stack: [] as NodeJS.CallSite[] };
  Error.prepareStackTrace = (_, frames) => frames;
  Error.stackTraceLimit = depth;
  try {
    Error.captureStackTrace(holder, exactSite);
    return holder.stack;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function isProgram(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName();
  return Boolean(file) && !file!.startsWith(OWN_URL) && !file!.startsWith(OWN_PATH) && !file!.startsWith('node:');
}

function locate(file: string, line: number, column: number): string {
  const origin = findSourceMap(file)?.findEntry(line - 1, column - 1);
  if (origin !== undefined && 'originalSource' in origin) {
    [file, line, column] = [origin.originalSource, origin.originalLine + 1, origin.originalColumn + 1];
  }
  return `at ${file.startsWith('file:///') ? fileURLToPath(file) : file}:${line}:${column}`;
}

/** Where the program is now. */
export function exactSite(): string {
  for (const depth of DEPTHS) {
    const frames = framesTo(depth);
    const frame = frames.find(isProgram);
    if (frame !== undefined) {
      const place = [frame.getFileName()!, frame.getLineNumber() ?? 1, frame.getColumnNumber() ?? 1] as const;
      const key = place.join(':');
      if (!located.has(key)) located.set(key, locate(...place));
      return located.get(key)!;
    }
    if (frames.length < depth) break;
  }
  return '';
}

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
