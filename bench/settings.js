// Where the benchmarks run, and which of them run there.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const output = join(root, '.cache/bench');

const ALL = ['messaging', 'everyday', 'heat', 'rma', 'io', 'objects', 'pool', 'event-loop', 'start-up'];
const cluster = (mpi) => [join(root, 'ci/cluster'), mpi, '2', '1'];

/** mpi4py is built for one MPI, which on Debian and Ubuntu is Open MPI. */
export const SETTINGS = {
  openmpi: { title: 'Open MPI, shared memory', mpi: 'openmpi', python: true, programs: ALL },
  mpich: { title: 'MPICH, shared memory', mpi: 'mpich', programs: ['messaging', 'everyday', 'rma', 'io'] },
  loopback: {
    title: 'Open MPI, TCP on loopback',
    mpi: 'openmpi',
    env: { OMPI_MCA_btl: 'self,tcp', OMPI_MCA_pml: 'ob1' },
    programs: ['messaging'],
    rows: 'ping-pong',
  },
  hosts: {
    title: 'Open MPI, TCP between two hosts',
    mpi: 'openmpi',
    launcher: cluster('openmpi'),
    programs: ['messaging'],
  },
};

function onPath(name) {
  return process.env.PATH.split(':')
    .map((folder) => join(folder, name))
    .find(existsSync);
}

// Debian's names first. Elsewhere there is one MPI on PATH, under the plain names.
export const tool = (name, mpi) => onPath(`${name}.${mpi}`) ?? onPath(name);

/** Why the setting cannot run on this machine, if it cannot. */
export function obstacle({ mpi, launcher }) {
  if (!existsSync(join(root, 'builds', mpi))) return `tsmpi has no build for ${mpi}`;
  if (launcher && (process.getuid() !== 0 || !onPath('ip'))) return 'making hosts needs root and iproute2';
}

/** The command line of each language's version of a program. */
export function commandsFor({ mpi, python, launcher }, program) {
  const source = (extension) => join(root, 'bench/programs', `${program}.${extension}`);
  const commands = {};
  if (existsSync(source('c'))) {
    mkdirSync(output, { recursive: true });
    commands.C = [join(output, `${program}-${mpi}`)];
    execFileSync(tool('mpicc', mpi), ['-O2', '-Wall', '-Wextra', source('c'), '-o', commands.C[0]], {
      stdio: 'inherit',
    });
  }
  if (python && existsSync(source('py'))) commands.mpi4py = ['/usr/bin/python3', source('py')];
  commands.tsmpi = [process.execPath, source('js')];
  const start = launcher ?? [tool('mpirun', mpi), '-n', '2', ...(mpi === 'mpich' ? ['-bind-to', 'core'] : [])];
  return Object.entries(commands).map(([language, command]) => [language, [...start, ...command]]);
}
