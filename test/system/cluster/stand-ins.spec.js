// Stand-ins for the launchers that cannot be installed. Each takes only its own flags, labels lines in its own way, and
// has MPICH's launcher start the ranks.
import { writeFileSync } from 'node:fs';
import { execute, useScratchFolder } from '../../jobs/launch/command.js';
import { expectUses, tryUses } from './through-launcher.js';

const script = (flags, variables) => `#!/bin/bash
while [[ $1 != /* ]]; do
  case $1 in
    -n) ranks=$2; shift ;;
    ${flags}
    *) echo "unknown option $1" >&2; exit 2 ;;
  esac
  shift
done
export label
exec mpirun.mpich -n "$ranks" bash -c '
  export ${variables}
  tag() { sed -e "s/^/\${label/RANK/$PMI_RANK}/" -e \\$a\\\\; }
  set -o pipefail
  { "$@" 2>&1 >&3 | tag >&2; } 3>&1 | tag' bash "$@"
`;

const STAND_INS = {
  mpiexec: script(
    `--version) echo 'mpiexec version 1.8.0 revision 0a1b2c3d'; exit ;;
    --hostfile | --ppn | --cpu-bind) shift ;;
    --no-transfer | --line-buffer) ;;
    --label) label='x1000c0s0 RANK: ' ;;`,
    'PALS_RANKID=$PMI_RANK',
  ),
  flux: script(
    `run | --requires=host:* | --nodes=1 | --setopt=* | --input=0) ;;
    --label-io) label='RANK: ' ;;`,
    'FLUX_TASK_RANK=$PMI_RANK',
  ),
  'site-run': script('', 'SITE=1'),
};

describe('a stand-in for another launcher', function () {
  this.timeout(120_000);
  const scratch = useScratchFolder();

  for (const [name, hosts, uses] of [
    ['mpiexec', 'localhost:3', ['run']],
    ['flux', 'localhost:3', ['run']],
    ['site-run', '', ['test']],
  ]) {
    it(`${name} serves tsmpi ${uses}`, async () => {
      writeFileSync(scratch(name), STAND_INS[name], { mode: 0o755 });
      const env = { TSMPI_MPI: 'mpich', TSMPI_LAUNCHER: scratch(name) };
      expectUses(await execute(tryUses(hosts, uses), { env }), uses);
    });
  }
});
