// The ways around its library's faults that a build takes, for `tsmpi doctor`.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { Setting } from '../faults/settings.ts';
import { type FaultName, FAULTS } from '../faults/table.ts';
import { packageRoot } from '../library/builds.ts';

/** What is in force in a rank of one build, at the default thread level. */
export interface InForce {
  workarounds: { name: FaultName; way: string }[];
  variables: Setting[];
}

/** Null if the build cannot be loaded. A process holds one library, so this asks in another. */
export function askLibrary(build: string, env: NodeJS.ProcessEnv): { version: string; inForce: InForce } | null {
  const program = join(packageRoot, 'dist', 'doctor-library.js');
  const options = { env: { ...env, TSMPI_MPI: build }, encoding: 'utf8', timeout: 60_000 } as const;
  const answer = /^\{.*\}$/m.exec(spawnSync(process.execPath, [program], options).stdout)?.[0];
  if (!answer) return null;
  const { version, ...found } = JSON.parse(answer) as {
    version: string;
    workarounds: FaultName[];
    settings: Setting[];
  };
  const workarounds = found.workarounds.map((name) => ({ name, way: FAULTS[name].way }));
  return { version, inForce: { workarounds, variables: found.settings } };
}
