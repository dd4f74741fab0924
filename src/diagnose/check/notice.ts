// Says who waits where, when nothing has moved for long and a deadlock cannot be proved. The job goes on.
//
// A rank that has waited that long asks the others how they stand. One that computes does not answer, and a wait for
// it is not worth a word. Times are in milliseconds.
import { job, report } from '../../native/abort.ts';
import { everyTick, topic } from './channel.ts';
import { standstill } from './deadlock.ts';
import { digest } from './hash.ts';
import { nameRanks } from './ranks.ts';
import { indented } from './verdict.ts';
import { deadlocked, explain, type Stall } from './wait-graph.ts';

/** Set at start-up. */
export const notice = { after: 10_000 };
const ROUND = 1000;
/** Low ranks ask first, so that there is one notice. */
const STAGGER = 2000;

/** How a rank stands: whether it has done nothing for long, and what it waits for, if it is in a wait. */
interface Standing {
  readonly still: boolean;
  readonly stall?: Stall | undefined;
}

let round: { started: number; since: number; standings: Map<number, Standing> } | undefined;
let nextRound = 0;
/** The ranks that owe this one an answer. They are not asked again, so no questions pile up at a busy rank. */
const unanswered = new Set<number>();
/** When the standstill began that this rank was last in a notice for. */
let toldSince: number | undefined;
/** The notices so far, by the places in them. A loop that is slow each time gets only one. */
const given = new Set<string>();

const answer = topic<Standing>((standing, from) => {
  unanswered.delete(from);
  round?.standings.set(from, standing);
});

const ask = topic<null>((_, from) => {
  const now = performance.now();
  const { since, stall } = standstill(now);
  const still = now - since >= notice.after / 2;
  answer(from, { still, stall: still ? stall() : undefined });
  if (from >= job.rank) return;
  round = undefined;
  nextRound = now + notice.after + 2 * ROUND + STAGGER;
});

const tell = topic<string>((key) => {
  given.add(key);
  toldSince = standstill(performance.now()).since;
});

function conclude(standings: ReadonlyMap<number, Standing>): void {
  const stalls = new Map([...standings].flatMap(([rank, { stall }]) => (stall ? [[rank, stall] as const] : [])));
  const needs = [...stalls.values()].flatMap((stall) => stall.needs.map((need) => ({ ...need, at: stall.site })));
  const allStill = standings.size === job.size && [...standings.values()].every(({ still }) => still);
  const isOdd = allStill || needs.some(({ kind }) => kind === 'unfollowed') || deadlocked(stalls).size > 0;
  if (needs.length === 0 || !isOdd) return;
  const places = needs.map(({ site, at, text }) => (site || at).replace('probably ', '') || text);
  const key = digest([...new Set(places)].sort().join());
  const isNew = !given.has(key);
  given.add(key);
  for (const rank of standings.keys()) tell(rank, key);
  if (!isNew) return;
  const others = Array.from({ length: job.size }, (_, rank) => rank).filter((rank) => !stalls.has(rank));
  const lines = [
    ...explain(stalls, true),
    ...(others.length > 0 ? [`${nameRanks(others)}: busy, or in no wait that check mode can see`] : []),
    'Something else, such as a timer or a Worker, may yet end these waits, so the job goes on.',
  ];
  report(`warns of a possible deadlock, after ${notice.after / 1000} s without progress:${indented(lines)}`);
}

everyTick((now) => {
  const { since, waiting } = standstill(now);
  if (round !== undefined) {
    const { started, standings } = round;
    if (round.since === since && standings.size < job.size && now - started < ROUND) return;
    if (round.since === since) conclude(standings);
    round = undefined;
  }
  const due = notice.after + job.rank * Math.min(STAGGER / job.size, 100);
  if (!waiting || since === toldSince || now < nextRound || now - since < due) return;
  round = { started: now, since, standings: new Map() };
  nextRound = now + notice.after;
  for (let rank = 0; rank < job.size; rank++) {
    if (unanswered.has(rank)) continue;
    unanswered.add(rank);
    ask(rank, null);
  }
});
