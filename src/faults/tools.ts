// Ways around faults in the tool interfaces.
import { avoiding } from './in-force.ts';

/** "idle-counters": PSM2's variables are listed even where it does not run, and reading one then crashes. */
export function canBeRead(name: string): boolean {
  return !(name.startsWith('mtl_psm2_') && avoiding('idle-counters'));
}
