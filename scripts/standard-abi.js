// `npm run standard-abi`: builds once against the MPI-5 standard ABI, and runs the examples with that one build under
// Open MPI and under MPICH. It needs Debian testing: `ci/debian testing npm run standard-abi`.
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, runOrExit, setUp, tsmpi } from './set-up.js';
import { runStages } from './stages.js';

const NAME = 'mpi-abi';
const builds = await setUp({ everyMpi: true, required: ['pkgconf'] });
const system = readdirSync('/usr/lib')
  .map((name) => join('/usr/lib', name))
  .find((folder) => existsSync(join(folder, 'libmpi_abi.so')));
if (!system) {
  console.error('No MPI here has the standard ABI. Run this in Debian testing: ci/debian testing npm run standard-abi');
  process.exit(1);
}

const folder = join(root, '.cache', NAME);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
const flags = `Cflags: -I${system}/openmpi/include/standard_abi\nLibs: -lmpi_abi`;
writeFileSync(join(folder, 'abi.pc'), `Name: ${NAME}\nDescription: ${NAME}\nVersion: 1\n${flags}\n`);
runOrExit([...tsmpi, 'build', '--werror', '--name', NAME], {
  env: { ...process.env, MPI_PKG_CONFIG: join(folder, 'abi.pc') },
});

process.exitCode = await runStages(
  builds.map(({ family, launcher }) => {
    const libraries = join(folder, family);
    mkdirSync(libraries);
    symlinkSync(join(system, `libmpi_abi_${family}.so.1.0.0`), join(libraries, 'libmpi_abi.so.1'));
    return {
      title: `examples (${family})`,
      command: [
        process.execPath,
        'node_modules/mocha/bin/mocha.js',
        '--timeout',
        '60000',
        'test/jobs/examples.spec.js',
      ],
      env: { TSMPI_MPI: NAME, TSMPI_LAUNCHER: launcher, LD_LIBRARY_PATH: libraries },
      hasTests: true,
    };
  }),
);
// The other tests know only the libraries' own builds.
rmSync(join(root, 'builds', NAME), { recursive: true });
