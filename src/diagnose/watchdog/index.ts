// The watchdog: a rank that stays in one call or await says so, and goes on. It talks to no other rank.
import type { Universe } from '../../environment/universe.ts';
import { secondsIn, watchThread } from './thread.ts';

export { currentPhase } from '../../native/gate.ts';

export function install(_universe: Universe, setting: string, worker: boolean): void {
  watchThread(secondsIn('TSMPI_WATCHDOG', setting), worker, false);
}
