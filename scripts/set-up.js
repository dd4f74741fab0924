// Takes a fresh clone to a working build. It runs before node_modules exists, so it imports only Node's modules.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The checkout. */
export const root = fileURLToPath(new URL('..', import.meta.url));

/** The `tsmpi` command of the checkout. */
export const tsmpi = [process.execPath, join(root, 'dist', 'cli.js')];

/** What the comparisons with mpi4py and NumPy need. */
export const PYTHON_PACKAGES = ['python3-mpi4py', 'python3-numpy'];

/** Runs a command in the checkout, and ends this process if it fails. */
export function runOrExit([program, ...args], { env, stdout = 'inherit' } = {}) {
  const { status, error } = spawnSync(program, args, { cwd: root, env, stdio: ['inherit', stdout, 'inherit'] });
  if (error) console.error(`Cannot run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function readJson(...path) {
  const file = join(root, ...path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

function requireSupportedNode() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) return;
  console.error(`tsmpi needs Node ${readJson('package.json').engines.node}, but this is ${process.version}.`);
  process.exit(1);
}

function ensureNpmPackages() {
  const { packages } = readJson('package-lock.json');
  const names = Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies });
  const current = (name) =>
    readJson('node_modules', name, 'package.json')?.version === packages[`node_modules/${name}`].version;
  if (names.every(current)) return;
  console.log('Installing the npm packages with npm ci');
  runOrExit(['npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}

/**
 * Installs what is missing (`needs` is as for ensureSystemPackages), bundles and builds.
 * @returns The builds for the MPI libraries of this machine.
 */
export async function setUp(needs = {}, buildOptions = ['--all']) {
  requireSupportedNode();
  ensureNpmPackages();
  (await import('tsx/esm/api')).register();
  const { ensureSystemPackages } = await import('./system-packages.js');
  try {
    ensureSystemPackages(needs);
  } catch (error) {
    console.error(error.message);
    process.exit(1);
  }
  runOrExit(['npm', 'run', '--silent', 'bundle'], { stdout: 'ignore' });
  runOrExit([...tsmpi, 'build', ...buildOptions]);

  const { findAllMpis } = await import('../src/build/find-mpi.ts');
  const { listBuilds } = await import('../src/library/builds.ts');
  const { nameFor } = await import('../src/build/add-build.ts');
  const builds = listBuilds();
  return findAllMpis(process.env).mpis.flatMap((mpi) => builds.find(({ name }) => name === nameFor(mpi, builds)) ?? []);
}
