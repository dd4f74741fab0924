// npm's pack hooks: fills prebuilt/ with an addon for each MPI ABI whose header is here, or with --remove empties it.
// It prints to standard error, as npm's standard output names the tarball.
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { register } from 'tsx/esm/api';

register();
const { compile, missingTools } = await import('../src/build/compile.ts');
const { findAllMpis } = await import('../src/build/find-mpi.ts');
const { packageRoot, prebuiltRoot } = await import('../src/library/builds.ts');
const { libraryName } = await import('../src/library/launcher.ts');
const { PLATFORM_FOLDER } = await import('../src/library/prebuilt.ts');

function isStandardAbi(folder) {
  const header = join(folder, 'mpi.h');
  return existsSync(header) && /^#define MPI_ABI_VERSION\s+1\b/m.test(readFileSync(header, 'utf8'));
}

/** For each ABI, what to compile against, or what is missing. */
function findHeaders(env) {
  const { mpis } = findAllMpis(env);
  const native = (...families) => {
    const own = mpis.filter(({ header }) => !isStandardAbi(dirname(header)));
    const mpi = families.map((family) => own.find((mpi) => mpi.family === family)).find(Boolean);
    return mpi && { source: libraryName(mpi), version: mpi.version, flags: { compile: mpi.flags.compile, link: [] } };
  };
  const nearby = mpis.flatMap(({ header }) =>
    ['..', '../standard_abi', '../../../mpi_abi_mpich/include'].map((folder) => join(header, folder)),
  );
  const standard = (env.MPI_ABI_INCLUDE ? [resolve(env.MPI_ABI_INCLUDE)] : nearby).find(isStandardAbi);
  return {
    openmpi: native('openmpi') ?? "Open MPI's mpicc was not found",
    mpich: native('mpich', 'mvapich', 'intelmpi') ?? "MPICH's mpicc was not found",
    'mpi-abi': standard
      ? { source: join(standard, 'mpi.h'), version: '1', flags: { compile: ['-isystem', standard], link: [] } }
      : 'MPI_ABI_INCLUDE names no folder with the mpi.h of the MPI-5 ABI',
  };
}

function newestGlibc(file) {
  const versions = readFileSync(file, 'latin1').match(/(?<=\0GLIBC_)[\d.]+/g) ?? [];
  return versions.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1);
}

async function prebuild(abi, header) {
  if (typeof header === 'string') throw new Error(header);
  if (process.platform !== 'linux') throw new Error('addons are prebuilt only on Linux');
  const tools = missingTools(process.env);
  if (tools.length > 0) throw new Error(`${tools.join(', ')} not found`);
  const addon = await compile(header, join(packageRoot, '.cache', 'prebuilt', abi), { portable: true });
  const file = join(prebuiltRoot, abi, PLATFORM_FOLDER, 'tsmpi.node');
  cpSync(addon, file);
  return `${process.platform}-${process.arch}, glibc ${newestGlibc(file)} or later, from ${header.source}`;
}

rmSync(prebuiltRoot, { recursive: true, force: true });
if (!process.argv.includes('--remove')) {
  for (const [abi, header] of Object.entries(findHeaders(process.env))) {
    await prebuild(abi, header).then(
      (facts) => console.error(`Packing the prebuilt addon "${abi}": ${facts}`),
      (error) => console.error(`Packing no prebuilt addon "${abi}": ${error.message}`),
    );
  }
}
