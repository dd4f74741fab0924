// The few lines that a rank runs before its program: for signals, for a debugger, and where the launcher would otherwise
// alter arguments or output.
import type { JobPlan } from './command.ts';
import { FRAME_OUTPUT } from './frames.ts';
import type { Dialect } from './launchers.ts';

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

// A second job of the same user may hold the usual port.
const awaitDebugger = `
const inspector = process.getBuiltinModule('node:inspector');
for (const port of [process.debugPort, 0]) if (!inspector.url()) inspector.open(port, '127.0.0.1');
const host = process.getBuiltinModule('node:os').hostname();
console.error('tsmpi: rank %s on %s waits for a debugger: node inspect %s', rank, host, new URL(inspector.url()).host);
inspector.waitForDebugger();
debugger; // The program has not begun. Set breakpoints, and continue.`;

// Launchers start a second program at a colon, Open MPI acts on its own flags wherever they stand, and Flux fills in
// templates.
const LAUNCHER_SYNTAX = /^(:|--?(\w*mca|am|tune))$|\{\{/;
// With --import, Node refuses a program whose name has an ending that it does not know.
const IMPORTABLE = /(\.([cm]?[jt]s|tsx)|\/[^./]+)$/;

/** Node's arguments for running the plan's file. A data: URL needs no file, so it reaches every host. */
export function programArguments(plan: JobPlan, dialect: Dialect, loaderFlags: readonly string[]): string[] {
  const hide = plan.args.some((arg) => LAUNCHER_SYNTAX.test(arg));
  const steps = [
    hide && `process.argv.push(...${JSON.stringify(plan.args)});`,
    plan.tagged && dialect.dropsShortLines && padLines,
    plan.tagged && dialect.cutsLines && FRAME_OUTPUT,
    plan.inspectRank !== undefined && `if (rank === '${plan.inspectRank}') {${awaitDebugger}\n}`,
  ].filter(Boolean);
  const program = [...loaderFlags, plan.file, ...(hide ? [] : plan.args)];
  if (steps.length === 0 && !IMPORTABLE.test(plan.file)) return program;
  // Threads and forked children inherit Node's flags, but their arguments and output are their own. Without a listener
  // SIGUSR1 opens a debugger port, and the program may import tsmpi, which adds one, only late.
  const source = `if (process.getBuiltinModule('node:worker_threads').isMainThread) {
process.execArgv.shift();
process.on('SIGUSR1', () => {});
const rank = ${dialect.rankVariables.map((name) => `process.env.${name}`).join(' ?? ')} ?? '';
${steps.join('\n')}
}`;
  return [`--import=data:text/javascript;base64,${Buffer.from(source).toString('base64')}`, ...program];
}
