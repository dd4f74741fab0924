// The few lines that a rank runs before its program, where the launcher would otherwise alter arguments or output.

/**
 * Open MPI 4 tags 4 KiB of output at a time into a buffer of 8 KiB, and drops what does not fit. Lines that are
 * longer than their tags always fit, so ranks put this before each newline, and the reader takes it out again.
 */
export const PADDING = '\x1f'.repeat(24);

const padLines = `
for (const stream of [process.stdout, process.stderr]) {
  const write = stream._write;
  stream._writev = null;
  stream._write = function (chunk, encoding, done) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    const padded = bytes.toString('latin1').replaceAll('\\n', ${JSON.stringify(PADDING + '\n')});
    write.call(this, Buffer.from(padded, 'latin1'), 'buffer', done);
  };
}`;

// Both launchers start a second program at a colon, and Open MPI acts on its own flags wherever they stand.
const LAUNCHER_SYNTAX = /^(:|--?(\w*mca|am|tune))$/;

/** Node's arguments for running `file`. A data: URL needs no file, so it reaches every host. */
export function programArguments(file: string, args: readonly string[], pad: boolean): string[] {
  const hide = args.some((arg) => LAUNCHER_SYNTAX.test(arg));
  if (!hide && !pad) return [file, ...args];
  // Threads and forked children inherit Node's flags, but their arguments and output are their own.
  const source = `import { isMainThread } from 'node:worker_threads';
if (isMainThread) {
  process.execArgv.pop();
  ${hide ? `process.argv.push(...${JSON.stringify(args)});` : ''}
  ${pad ? padLines : ''}
}`;
  return [
    `--import=data:text/javascript;base64,${Buffer.from(source).toString('base64')}`,
    file,
    ...(hide ? [] : args),
  ];
}
