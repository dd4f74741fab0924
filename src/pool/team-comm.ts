// Makes the communicator of a task with `ranks`. Only its members take part.
import type { Communicator } from '../index.ts';
import { isDeath } from './losses.ts';

/** Workers send each other nothing else on the pool's communicator. */
const ROLL_CALL = { tag: 0 };

/** Of the ranks `team` of `pool`. Undefined if `parent` lacks one of them. */
export function teamComm(pool: Communicator, team: readonly number[], parent = pool): Communicator | undefined {
  const [everyone, present] = [pool.group(), parent.group()];
  const members = everyone.incl(team);
  const missing = members.difference(present);
  try {
    return missing.size === 0 ? parent.createGroup(members) : undefined;
  } finally {
    for (const group of [everyone, present, members, missing]) group.free();
  }
}

function survives(step: () => unknown): boolean {
  try {
    step();
    return true;
  } catch (error) {
    if (isDeath(error)) return false;
    throw error;
  }
}

/** Whether all members are `ready`. It uses no collective, as those fail once any rank of the pool has died. */
function callRoll(pool: Communicator, [leader, ...others]: readonly number[], ready: boolean): boolean {
  const answer = Uint8Array.of(Number(ready));
  const hear = (rank: number) => survives(() => pool.recv(answer, rank, ROLL_CALL)) && answer[0] === 1;
  const tell = (rank: number) => survives(() => pool.send(answer, rank, ROLL_CALL));
  if (pool.rank !== leader) return tell(leader) && hear(leader);
  const complete = !others.map(hear).includes(false) && ready;
  answer[0] = Number(complete);
  others.forEach(tell);
  return complete;
}

/** The workers of a fault-tolerant job. `createGroup` fails on a communicator with a dead rank, in the group or not. */
export class Survivors {
  readonly #pool: Communicator;
  #workers: Communicator;

  private constructor(pool: Communicator, workers: Communicator) {
    this.#pool = pool;
    this.#workers = workers;
  }

  /** Every rank of `pool` calls it. Rank 0 gets undefined. */
  static of(pool: Communicator): Survivors | undefined {
    const workers = pool.split(pool.rank === 0 ? undefined : 0);
    // No task may start before all ranks have left the collectives, as a death would make those throw.
    pool.agree(true);
    return workers && new Survivors(pool, workers);
  }

  /** Leaves out the dead. Every living worker calls it. */
  regroup(): void {
    const before = this.#workers;
    this.#workers = before.shrink();
    before.free();
  }

  /** Undefined on all members if a death has kept one of them from getting it. */
  teamComm(team: readonly number[]): Communicator | undefined {
    let made: Communicator | undefined;
    survives(() => (made = teamComm(this.#pool, team, this.#workers)));
    if (callRoll(this.#pool, team, made !== undefined)) return made;
    made?.free();
    return undefined;
  }

  free(): void {
    this.#workers.free();
  }
}
