// Which faults have a case in cases.js.
import { readFileSync } from 'node:fs';

export const program = new URL('cases.js', import.meta.url);

/** Importing the program would start MPI. */
export const CASE_NAMES = [...readFileSync(program, 'utf8').matchAll(/^ {2}'([a-z-]+)'\(\) \{$/gm)].map(
  ([, name]) => name,
);

/** The faults that take more than a job to show, and the tests that show them. */
export const SHOWN_ELSEWHERE = {
  'ucx-heap': 'test/jobs/setup/ucx.spec.js',
  'local-symbols': 'test/system/install/loading.spec.js',
  'ucx-signals': 'test/jobs/setup/process.spec.js',
  'ucx-cleanup': 'test/jobs/faults/clean-exits.spec.js',
  'psm-signals': 'test/jobs/setup/process.spec.js',
  'garbled-abort': 'test/jobs/launch/launch.spec.js',
  'spawned-abort': 'test/jobs/processes.spec.js',
  'tolerant-abort': 'test/jobs/tolerance.spec.js',
  'tolerant-finalize': 'test/jobs/tolerance.spec.js',
  'open-session': 'test/system/interop/interop.spec.js',
  'bare-session': 'test/jobs/session.spec.js',
  'whole-host': 'test/jobs/hardware.spec.js',
  'failed-file-request': 'test/jobs/file/sites.spec.js',
  'endless-file-request': 'test/jobs/file/sites.spec.js',
  'missing-locks': 'test/jobs/file/sites.spec.js',
  'idle-counters': 'test/system/interop/interop.spec.js',
  'hidden-pointer': 'test/system/file/faults.spec.js',
};
