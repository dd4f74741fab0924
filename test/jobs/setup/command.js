// Runs commands that launch() would put right, such as a launcher that does not fit.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../../..', import.meta.url));
export const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

/** The records of the checkout's builds, without the sanitized ones. */
export const builds = readdirSync(join(root, 'builds'))
  .map((name) => join(root, 'builds', name, 'build.json'))
  .filter(existsSync)
  .map((file) => JSON.parse(readFileSync(file, 'utf8')))
  .filter(({ preload }) => !preload);

/** The build under test. */
export const build =
  builds.find(({ name }) => name === process.env.TSMPI_MPI) ?? builds.find(({ isDefault }) => isDefault);

/** `output` is both streams. A variable set to undefined is removed. */
export function run([command, ...args], { env, cwd, timeout = 60_000 } = {}) {
  const options = { cwd, env: { ...process.env, NO_COLOR: '1', ...env }, encoding: 'utf8', timeout };
  const { status, stdout, stderr, error } = spawnSync(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  if (error) throw new Error(`${command} ${args.join(' ')}: ${error.message}\n${stdout}${stderr}`);
  return { status, stdout, output: stdout + stderr };
}
