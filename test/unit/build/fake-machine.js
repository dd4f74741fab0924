// A folder of shell scripts that stands for a machine's PATH.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { findProgram } from '../../../src/build/programs.ts';

const HEADERS = {
  openmpi:
    '#define OPEN_MPI 1\n#define OMPI_MAJOR_VERSION 5\n#define OMPI_MINOR_VERSION 0\n#define OMPI_RELEASE_VERSION 3\n',
  mpich: '#define MPICH_VERSION "4.2.1"\n',
  intelmpi: '#define MPICH_VERSION "3.4a2"\n#define I_MPI_VERSION "2021.11.0"\n',
  cray: '#define MPICH_VERSION "3.4a2"\n#define CRAY_MPICH_VERSION 8.1.28\n',
};
const BANNERS = {
  openmpi: 'mpirun (Open MPI) 5.0.3',
  mpich: 'HYDRA build details: Version: 4.2.1',
  intelmpi: 'Intel(R) MPI Library for Linux* OS, Version 2021.11 Build 20231005',
  pals: 'mpiexec version 1.8.0 revision 0a1b2c3d',
};

export class FakeMachine {
  // With a space, as every path here then has.
  root = realpathSync(mkdtempSync(join(tmpdir(), 'tsmpi machine-')));
  env = { PATH: join(this.root, 'bin') };

  constructor() {
    mkdirSync(this.env.PATH);
  }

  file(name, text) {
    const path = join(this.root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: 0o755 });
    return path;
  }

  script(name, body) {
    return this.file(name, `#!/bin/sh\n${body}\n`);
  }

  /** Puts programs of the real machine on PATH. */
  borrow(...names) {
    for (const name of names) symlinkSync(findProgram(name, process.env), join(this.env.PATH, name));
  }

  /** Writes a family's mpi.h, and returns its folder. */
  header(family) {
    return dirname(this.file(`include/${family}/mpi.h`, HEADERS[family]));
  }

  launcher(name, family) {
    return this.script(name, `echo '${BANNERS[family]}'`);
  }

  /** Installs a wrapper and a launcher in `folder`. */
  mpi(family, folder = 'bin', suffix = '') {
    const line = `gcc -I"${this.header(family)}" -lmpi`;
    const wrapper = this.script(`${folder}/mpicc${suffix}`, `[ "$1" = -show ] && echo '${line}'`);
    return { wrapper, launcher: this.launcher(`${folder}/mpirun${suffix}`, family) };
  }

  remove() {
    rmSync(this.root, { recursive: true });
  }
}
