// Finds the launcher that belongs to an MPI library, and tells what a launcher is.
import { basename, join } from 'node:path';
import { LAUNCHERS } from '../testing/launchers.ts';
import { ask, findProgram } from './programs.ts';

/** A launcher's family in the table of launchers, and its version if it says. */
export function identifyLauncher(
  path: string,
  env: NodeJS.ProcessEnv,
): { family: string; version: string } | undefined {
  const rows = Object.entries(LAUNCHERS);
  const [named] = rows.find(([, { program }]) => program === basename(path)) ?? [];
  if (named) return { family: named, version: '' };
  for (const option of ['--version', '--help']) {
    const { output } = ask([path, option], env);
    const [family] = rows.find(([, { banner }]) => banner?.test(output)) ?? [];
    if (family) return { family, version: /\d+\.\d+(\.\w+)?/.exec(output)?.[0] ?? '' };
  }
  return undefined;
}

/**
 * The library's own mpirun, from its folder `bin` or from PATH, or else the site's launcher. Debian's plain mpirun is a
 * link that can be switched to another MPI, so names with the `suffix` come first.
 */
export function findLauncher(
  family: string,
  env: NodeJS.ProcessEnv,
  { bin, suffix = `.${family}` }: { bin?: string; suffix?: string } = {},
): string | undefined {
  const first = (...names: string[]) => names.map((name) => findProgram(name, env)).find(Boolean);
  if (family === 'cray') return first(...(env.FLUX_URI ? ['flux'] : []), 'srun', 'mpiexec');
  const names = [`mpirun${suffix}`, `mpiexec${suffix}`, 'mpirun', 'mpiexec'];
  const fitting = { mpich: ['mpich', 'pals'], mvapich: ['mpich'] }[family] ?? [family];
  const own = [...(bin ? names.map((name) => join(bin, name)) : []), ...names]
    .flatMap((name) => findProgram(name, env) ?? [])
    .find((path) => family === 'mpi' || fitting.includes(identifyLauncher(path, env)?.family ?? ''));
  return own ?? first(...(env.FLUX_URI ? ['flux'] : []), 'srun');
}
