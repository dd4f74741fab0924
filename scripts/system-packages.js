// Installs the system packages that a checkout needs, on Debian and Ubuntu. Elsewhere it says what to run.
// Only the checkout's own commands come here: installing tsmpi as a dependency never does.
import { spawnSync } from 'node:child_process';
import { installAdvice } from '../src/build/advice.ts';
import { missingTools } from '../src/build/compile.ts';
import { findAllMpis } from '../src/build/find-mpi.ts';
import { ask, findProgram } from '../src/build/programs.ts';

const MPI_PACKAGES = { openmpi: ['openmpi-bin', 'libopenmpi-dev'], mpich: ['mpich', 'libmpich-dev'] };

/**
 * Installs what is missing, and throws if something necessary is still missing after that.
 * @param needs.everyMpi Both Open MPI and MPICH, rather than any one MPI.
 * @param needs.required Debian packages that must be there.
 * @param needs.wanted Debian packages whose lack is worth only a warning.
 */
export function ensureSystemPackages(
  { everyMpi = false, required = [], wanted = [] },
  { env = process.env, isRoot = process.getuid() === 0, say = console.log } = {},
) {
  const debian = Boolean(findProgram('apt-get', env) && findProgram('dpkg-query', env));
  let updated = false;

  function install(packages, advice) {
    if (packages.length === 0) return;
    const words = ['apt-get', 'install', '-y', '--no-install-recommends', ...packages];
    if (!debian)
      throw new Error(advice ?? `Please install your system's form of the Debian packages ${packages.join(' ')}`);
    if (!isRoot && !findProgram('sudo', env)) {
      throw new Error(`${advice ? `${advice}\n` : ''}There is no sudo here. Run this as root: ${words.join(' ')}`);
    }
    say(`Installing ${packages.join(' ')} with ${isRoot ? '' : 'sudo '}apt-get`);
    const prefix = [...(isRoot ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive'];
    const succeeds = ([program, ...args]) => spawnSync(program, args, { env, stdio: 'inherit' }).status === 0;
    // One broken source fails an update, and need not stop the install.
    if (!updated) succeeds([...prefix, 'apt-get', 'update']);
    updated = true;
    if (!succeeds([...prefix, ...words])) throw new Error(`This failed; run it as root: ${words.join(' ')}`);
  }

  const isInstalled = (name) => /^.i/m.test(ask(['dpkg-query', '-W', '-f=${db:Status-Abbrev}\n', name], env).output);
  const absent = (packages) => [...new Set(packages)].filter((name) => !isInstalled(name));

  // The compiler comes first, because it takes one to tell whether an MPI is usable.
  const tools = missingTools(env);
  install(tools, `These programs are missing: ${tools.join(', ')}.\n${installAdvice('tools', env)}`);

  const { mpis, errors } = findAllMpis(env);
  if (mpis.length === 0 && (env.MPICC || env.MPI_PKG_CONFIG)) throw errors[0];
  const usable = mpis.filter((mpi) => mpi.launcher).map((mpi) => mpi.family);
  const families = everyMpi ? Object.keys(MPI_PACKAGES) : usable.length === 0 ? ['openmpi'] : [];
  const lacking = families.filter((family) => !usable.includes(family));
  install(
    lacking.flatMap((family) => MPI_PACKAGES[family]),
    `An MPI library with its mpicc and mpirun is missing (${lacking.join(', ')}).\n${installAdvice('mpi', env)}`,
  );

  install(absent(required));
  try {
    install(absent(wanted));
  } catch (error) {
    say(`Going on without ${wanted.join(' and ')}. ${error.message}`);
  }
}
