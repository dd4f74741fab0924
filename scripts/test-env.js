// The environment of the tests: the settings for one machine, and those that make hundreds of launches quick.
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { withLocalSettings } from '../ci/local-env.js';
import { root } from './set-up.js';

function yieldingLibrary() {
  const library = join(root, '.cache/yield.so');
  mkdirSync(join(root, '.cache'), { recursive: true });
  const made = `${library}.${process.pid}`;
  execFileSync('cc', ['-O2', '-Wall', '-Wextra', '-shared', '-fPIC', join(root, 'ci/yield.c'), '-o', made, '-ldl']);
  // Other processes may have the old file mapped.
  renameSync(made, library);
  return library;
}

export function testEnvironment() {
  // With extra certificates, each start of Node takes three times as long. ci/local-env.js gives them back to npm.
  const { NODE_EXTRA_CA_CERTS, ...env } = withLocalSettings();
  if (NODE_EXTRA_CA_CERTS) env.CERTIFICATES_FOR_NPM = NODE_EXTRA_CA_CERTS;
  // Looking for network cards and other devices takes Open MPI as long as the rest of its start.
  env.OMPI_MCA_pml ??= 'ob1';
  env.HWLOC_COMPONENTS ??= '-x86,-linuxio';
  // Jobs run side by side, so even two ranks may have to share a core.
  env.OMPI_MCA_mpi_yield_when_idle ??= '1';
  // The loader would split a path at a space or a colon.
  if (process.platform === 'linux' && !/[\s:]/.test(root)) env.LD_PRELOAD ??= yieldingLibrary();
  return env;
}
