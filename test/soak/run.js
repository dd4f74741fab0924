// Runs long loops in tsmpi and in C, and fails if tsmpi's memory grows more than C's after a warm-up.
//   npm run soak -- [--messages 10000000] [--cycles 100000] [--only window,file]     TSMPI_MPI chooses the build.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from '../jobs/setup/command.js';

const MESSAGE_KINDS = ['blocking', 'nonblocking', 'awaited', 'objects'];
const HANDLE_KINDS = 'communicator topology group datatype operation persistent partitioned message window file'.split(
  ' ',
);
const MESSAGES_PER_STEP = 1000;
// The allocator and the compiler move the resident size by about this much, however long the loop.
const NOISE = 3 * 2 ** 20;
const LEAK_STEPS = 20_000;
// A young generation of one size, which a slow machine does not shrink, and no helper threads, each of which would bring
// a malloc arena of its own.
const NODE_FLAGS = ['--expose-gc', '--min-semi-space-size=1', '--max-semi-space-size=1', '--predictable'];

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function refuse(problem) {
  console.error(`soak: ${problem}`);
  process.exit(2);
}

function readOptions() {
  const text = (fallback) => ({ type: 'string', default: fallback });
  const kinds = [...MESSAGE_KINDS, ...HANDLE_KINDS];
  try {
    const { values } = parseArgs({
      options: { messages: text('10000000'), cycles: text('100000'), only: text(kinds.join()) },
    });
    const bad = ['messages', 'cycles'].find((name) => !/^[1-9]\d*$/.test(values[name]));
    if (bad) refuse(`--${bad} must be a positive whole number, but got "${values[bad]}"`);
    const only = values.only.split(',');
    if (!only.every((kind) => kinds.includes(kind))) refuse(`--only takes some of ${kinds}, but got "${values.only}"`);
    return { messages: Number(values.messages), cycles: Number(values.cycles), only };
  } catch (error) {
    return refuse(error.message);
  }
}

const { messages, cycles, only } = readOptions();
const folder = mkdtempSync(join(tmpdir(), 'tsmpi-soak-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const twin = join(folder, 'soak-in-c');
execFileSync(build.foundWith.MPICC ?? 'mpicc', ['-O2', '-Wall', '-Wextra', here('soak.c'), '-o', twin]);

function growthOf(program, ranks, kind, steps) {
  const args = ['-n', String(ranks), ...program, folder, kind, String(steps)];
  const env = { OMPI_MCA_hwloc_base_binding_policy: 'none', ...process.env, TSMPI_MPI: build.name };
  const output = execFileSync(build.launcher, args, { env, encoding: 'utf8', timeout: 3_600_000 });
  return Number(/^growth \w+ (-?\d+)/m.exec(output)?.[1]);
}

const inNode = [process.execPath, ...NODE_FLAGS, here('workloads.js')];
const kibibytes = (bytes) => `${Math.round(bytes / 1024)} KiB`.padStart(12);
const row = (kind, count, ...rest) => console.log(kind.padEnd(14) + String(count).padStart(10) + rest.join(''));

console.log(`Growth of memory after warm-up, with the build "${build.name}"`);
row('loop', 'count', 'tsmpi'.padStart(12), 'C'.padStart(12));
const problems = [];
for (const kind of only) {
  const sends = MESSAGE_KINDS.includes(kind);
  const steps = sends ? Math.ceil(messages / MESSAGE_KINDS.length / MESSAGES_PER_STEP) : cycles;
  const [ours, theirs] = [inNode, [twin]].map((program) => growthOf(program, sends ? 2 : 1, kind, steps));
  if (kind === 'partitioned' && Number.isNaN(theirs)) continue;
  // Where the library itself leaks, the two processes' allocators round the same blocks differently.
  const flat = ours <= 1.05 * Math.max(theirs, 0) + NOISE;
  row(kind, sends ? steps * MESSAGES_PER_STEP : steps, kibibytes(ours), kibibytes(theirs), flat ? '  ok' : '  GROWS');
  if (!flat) problems.push(`${kind} grew by ${kibibytes(ours).trim()}, and in C by ${kibibytes(theirs).trim()}`);
}

const leaked = growthOf(inNode, 1, 'leak', LEAK_STEPS);
row('a planted leak', LEAK_STEPS, kibibytes(leaked), ''.padStart(12), leaked > NOISE ? '  seen' : '  MISSED');
if (!(leaked > NOISE)) problems.push('the planted leak was missed');
for (const problem of problems) console.error(`soak: ${problem}`);
process.exitCode = problems.length > 0 ? 1 : 0;
