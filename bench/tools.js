// What tsmpi's tools cost on two ranks. Each figure is the median ratio of runs with and without the tool, in turn.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { launch } from 'tsmpi/testing';
import { quantile } from './figures.js';
import { root, tool } from './settings.js';

async function compare(title, pairs, without, withTool) {
  const ratios = [];
  for (let pair = 0; pair < pairs; pair++) ratios.push((await withTool()) / (await without()));
  const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  console.log(`${title.padEnd(40)} ${median} ×, the middle half from ${low} to ${high}`);
}

async function timed(run) {
  const started = performance.now();
  await run();
  return performance.now() - started;
}

async function runToEnd(program, env) {
  const { code } = await launch(join(root, program), { ranks: 2, env });
  if (code !== 0) throw new Error(`${program} ended with status ${code}`);
}

const inRoot = (program, ...args) => execFileSync(program, args, { cwd: root, timeout: 60_000, encoding: 'utf8' });
const mpirun = (...args) => inRoot(tool('mpirun', 'openmpi'), '-n', '2', ...args);

const runTypeScript = () =>
  timed(() => inRoot(process.execPath, 'dist/cli.js', 'run', '-n', '2', 'bench/programs/app.ts'));
await runTypeScript();
await compare(
  'tsmpi run app.ts, once warm',
  15,
  () => timed(() => mpirun('node', 'bench/programs/app.js')),
  runTypeScript,
);

// The first row that fits is the blocking one.
function pingPong(...variables) {
  const output = mpirun('env', 'BENCH_ROWS=ping-pong 8 B', ...variables, 'node', 'bench/programs/messaging.js');
  return JSON.parse(output.split('\n')[0]).value;
}
await compare('ping-pong 8 B, with the watchdog', 15, pingPong, () => pingPong('TSMPI_WATCHDOG=60'));

for (const name of readdirSync(join(root, 'examples')).filter((file) => file.endsWith('.ts'))) {
  const run = (TSMPI_CHECK) => () => timed(() => runToEnd(`examples/${name}`, { TSMPI_CHECK }));
  await run('0')();
  await compare(`${name}, in check mode`, 3, run('0'), run('1'));
}
