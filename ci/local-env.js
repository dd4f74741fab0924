// Gives scripts the settings of ci/local-env.sh.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

// Open MPI 6's launcher warns of the old names on every launch.
const RENAMED = {
  PRTE_MCA_rmaps_default_mapping_policy: ['PRTE_MCA_mapby'],
  OMPI_MCA_rmaps_base_oversubscribe: [],
  OMPI_MCA_oob_tcp_if_include: ['PRTE_MCA_prte_if_include', 'PMIX_MCA_ptl_base_if_include'],
};
const hasNewLauncher = /\) ([4-9]|\d\d)\./.test(spawnSync('prte', ['--version'], { encoding: 'utf8' }).stdout);

/** `env` with the settings for jobs on one machine. A variable that is already set keeps its value. */
export function withLocalSettings(env = process.env) {
  const text = readFileSync(new URL('local-env.sh', import.meta.url), 'utf8');
  const loopback = process.platform === 'linux' ? 'lo' : 'lo0';
  const settings = [...text.matchAll(/^export (\w+)=(\S+)/gm)].flatMap(([, name, value]) =>
    ((hasNewLauncher && RENAMED[name]) || [name]).map((each) => [each, value === 'lo' ? loopback : value]),
  );
  // Its ucx component prints an error for each window where UCX does not carry the messages.
  if (hasNewLauncher) settings.push(['OMPI_MCA_osc', '^ucx']);
  return { ...Object.fromEntries(settings), ...env };
}

/** What a test adds to its environment to reach the npm registry. */
export function registrySettings() {
  const certificates = process.env.CERTIFICATES_FOR_NPM;
  return certificates ? { NODE_EXTRA_CA_CERTS: certificates } : {};
}
