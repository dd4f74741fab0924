// Runs commands as a user would, and watches processes from outside.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The path of a file of the checkout. */
export const inCheckout = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** The `tsmpi` command. */
export const TSMPI = [process.execPath, inCheckout('dist/cli.js')];

/** Starts a command. The promise of its end also carries the process, as `child`. */
export function execute([program, ...args], { env, cwd, input } = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env }, cwd, timeout: 200_000 });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  // A command that fails may not read it.
  child.stdin.on('error', () => {}).end(input);
  const ended = once(child, 'close').then(([code]) => ({ code, ...output, all: output.stdout + output.stderr }));
  return Object.assign(ended, { child });
}

/** Resolves to the match once a command that was just started has printed `pattern`. */
export function printed(command, pattern, stream = 'stdout') {
  return new Promise((resolve, reject) => {
    let text = '';
    command.child[stream].on('data', (more) => pattern.test((text += more)) && resolve(pattern.exec(text)));
    command.then(({ all }) => reject(new Error(`it ended without printing ${pattern}:\n${all}`)));
  });
}

/** Those of `pids` that still run. A zombie does not. */
export function stillRunning(pids) {
  // ps hangs with a sanitizer's runtime preloaded.
  const options = { encoding: 'utf8', env: { ...process.env, LD_PRELOAD: '' } };
  const { stdout } = spawnSync('ps', ['-o', 'pid=,stat=', '-p', pids.join()], options);
  return stdout.split('\n').filter((line) => /\d\s+[^Z\s]/.test(line));
}

/** Gives the enclosing suite a temporary folder. Returns the function that names files in it. */
export function useScratchFolder() {
  let folder;
  before(() => (folder = mkdtempSync(join(tmpdir(), 'tsmpi-'))));
  after(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}

/** The last line that a command printed. */
export const lastLine = ({ stdout }) => stdout.trimEnd().split('\n').at(-1);
