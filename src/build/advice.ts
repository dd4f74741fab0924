// Says how to get what a build needs on this kind of system.
import { findProgram } from './programs.ts';

const COMMANDS = {
  'apt-get': { mpi: 'sudo apt-get install openmpi-bin libopenmpi-dev', tools: 'sudo apt-get install cmake make g++' },
  dnf: {
    mpi: 'sudo dnf install openmpi-devel, then module load mpi/openmpi',
    tools: 'sudo dnf install cmake make gcc-c++',
  },
  zypper: { mpi: 'sudo zypper install openmpi4-devel', tools: 'sudo zypper install cmake make gcc-c++' },
  pacman: { mpi: 'sudo pacman -S openmpi', tools: 'sudo pacman -S cmake make gcc' },
  apk: { mpi: 'sudo apk add openmpi openmpi-dev', tools: 'sudo apk add cmake make g++' },
  brew: { mpi: 'brew install open-mpi', tools: 'brew install cmake, and xcode-select --install' },
};

/** The lines that tell a user how to install MPI, or the compiler and CMake. */
export function installAdvice(what: 'mpi' | 'tools', env: NodeJS.ProcessEnv): string {
  const [, commands] = Object.entries(COMMANDS).find(([manager]) => findProgram(manager, env)) ?? [];
  const modules = what === 'mpi' ? 'openmpi' : 'gcc cmake';
  const software = what === 'mpi' ? 'Open MPI or MPICH, with its headers' : 'CMake, make and a C++17 compiler';
  return (
    `  On a cluster, load the module: "module load ${modules}" ("module avail" lists them).\n` +
    `  On your own machine: ${commands?.[what] ?? `install ${software}`}`
  );
}
