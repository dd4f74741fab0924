// Finds the line of the program that made the present call.

/** Each frame costs time, and the first depth mostly reaches the program. */
const DEPTHS = [14, 60];
const OWN_URL = import.meta.url.slice(0, import.meta.url.lastIndexOf('/') + 1);

const located = new Map<string, string>();
let ownPath: string | undefined;

function pathOf(file: string): string {
  return file.startsWith('file:///') ? process.getBuiltinModule('node:url').fileURLToPath(file) : file;
}

function framesTo(depth: number): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder = { stack: [] as NodeJS.CallSite[] };
  Error.prepareStackTrace = (_, frames) => frames;
  Error.stackTraceLimit = depth;
  try {
    Error.captureStackTrace(holder, stackToProgram);
    return holder.stack;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function isOwn(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName() ?? '';
  return file.startsWith(OWN_URL) || file.startsWith((ownPath ??= pathOf(OWN_URL)));
}

function isProgram(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName();
  return Boolean(file) && !isOwn(frame) && !file!.startsWith('node:');
}

function locate(file: string, line: number, column: number): string {
  const { findSourceMap } = process.getBuiltinModule('node:module');
  const origin = findSourceMap(file)?.findEntry(line - 1, column - 1);
  if (origin !== undefined && 'originalSource' in origin) {
    [file, line, column] = [origin.originalSource, origin.originalLine + 1, origin.originalColumn + 1];
  }
  return `at ${pathOf(file)}:${line}:${column}`;
}

/** Where the program is now, as `exactSite` gives it, and tsmpi's own frames inside that call, from the innermost. */
export function stackToProgram(): { site: string; own: NodeJS.CallSite[] } {
  for (const depth of Object.isFrozen(Error) ? [] : DEPTHS) {
    const frames = framesTo(depth);
    const at = frames.findIndex(isProgram);
    if (at >= 0) {
      const frame = frames[at];
      const place = [frame.getFileName()!, frame.getLineNumber() ?? 1, frame.getColumnNumber() ?? 1] as const;
      const key = place.join(':');
      if (!located.has(key)) located.set(key, locate(...place));
      return { site: located.get(key)!, own: frames.slice(0, at).filter(isOwn) };
    }
    if (frames.length < depth) break;
  }
  return { site: '', own: [] };
}

/** Where the program is now, like "at /home/app.ts:12:7". Empty where none of its code is running. */
export function exactSite(): string {
  return stackToProgram().site;
}
