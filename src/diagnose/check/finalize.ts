// The last checks. Ranks wait here for each other, and then rank 0 reports what all have left behind. MPI-3.1 §8.7.
import { job, report } from '../../native/abort.ts';
import type { Task } from '../../request/task.ts';
import { chase, chasing } from './buffering.ts';
import { flush, poll, sum, topic, traffic } from './channel.ts';
import { unattended } from './collectives.ts';
import type { Wait } from './deadlock.ts';
import { abandoned } from './driven.ts';
import { leaks } from './handles.ts';
import { isReceiving, unreceived } from './messages.ts';
import { operations } from './operations.ts';
import type { Call } from './sites.ts';
import { checking, comparing } from './threads.ts';
import { type Act, entries, fail, indented } from './verdict.ts';
import { block, test } from './waits.ts';
import { leaveWindows } from './windows/index.ts';

const ERRORS = {
  unattended: 'collectives that some ranks never started',
  unreceived: 'messages that were never received',
  incomplete: 'requests that never completed',
};
const WARNINGS = {
  unwaited: 'requests that were never waited for',
  leaked: 'handles that were never freed',
};
type Findings = Record<keyof typeof ERRORS | keyof typeof WARNINGS, Act[]>;

/** Of each kind, from each rank. */
const FINDINGS_SENT = 16;
const FINISHED: Wait = { all: true, needs: [], site: '' };

const gathered: Findings[] = [];
const sendFindings = topic<Findings>((findings) => gathered.push(findings));

/** Blocks, and meanwhile completes what requests the program has left. */
function serveUntil(done: () => boolean): void {
  const attempt = (): boolean => {
    test([...operations.keys()]);
    return done();
  };
  block(attempt, () => FINISHED);
}

let lastTotal = -1;

/** Blocks until every rank is here, and none of the checks' messages is on its way. */
function drain(): void {
  for (;;) {
    // On one rank the sum is there at once, so waiting for it would handle no message.
    poll();
    const totals = sum([traffic.sent, traffic.received]);
    let sums: Float64Array | undefined;
    serveUntil(() => (sums = totals()) !== undefined);
    const [sent, received] = sums!;
    if (sent === received && received === lastTotal) return;
    lastTotal = received;
  }
}

/** Repeats are counted, and listed once. */
function actsOf(calls: Iterable<Call & { from?: number }>): Act[] {
  const counted = new Map<string, { act: Act; times: number }>();
  for (const { text, site, from: rank = job.rank } of calls) {
    const key = [rank, text, site].join('\n');
    if (counted.has(key)) counted.get(key)!.times++;
    else if (counted.size < FINDINGS_SENT) counted.set(key, { act: { rank, text, site }, times: 1 });
  }
  return [...counted.values()].map(({ act, times }) => (times > 1 ? { ...act, remark: `${times} times` } : act));
}

function sections(titles: Partial<Record<keyof Findings, string>>): [title: string, lines: string[]][] {
  return Object.entries(titles).flatMap(([kind, title]) => {
    const lines = entries(gathered.flatMap((findings) => findings[kind as keyof Findings]));
    return lines.length > 0 ? [[title, lines]] : [];
  });
}

function conclude(): void {
  const errors = sections(ERRORS);
  if (errors.length > 0) {
    const lines = errors.flatMap(([title, lines], i) => (i === 0 ? lines : [`and ${title}:`, ...lines]));
    fail(`${errors[0][0]}, at finalize`, lines);
  }
  for (const [title, lines] of sections(WARNINGS)) report(`warns of ${title}:${indented(lines)}`);
}

export function finalize(): void {
  // A request that was cancelled or aborted is done, as far as the program can tell.
  const dropped = [...operations].filter(([task]) => !(task as Task).done);
  const leaked = leaks();
  leaveWindows();
  chasing.byItself = false;
  comparing();
  drain();
  // Every message is now known to its receiver, and every collective that all ranks started will complete.
  const isMoving = (): boolean =>
    isReceiving() || [...operations.values()].some(({ meeting, round }) => meeting?.agreed && round === undefined);
  serveUntil(() => !checking.between || !isMoving());
  drain();
  chase();
  drain();

  const compared = checking.between;
  // A send that cannot complete is reported by its receiver, and a collective by its meeting.
  const stuck = dropped.filter(([task, { claim, round }]) => task.active && (claim ?? round) !== undefined);
  const findings: Findings = {
    unattended: compared ? actsOf(unattended()) : [],
    unreceived: compared ? actsOf(unreceived()) : [],
    incomplete: compared ? actsOf([...stuck.map(([, { call }]) => call), ...abandoned]) : [],
    unwaited: actsOf(dropped.filter(([task]) => !task.active).map(([, { call }]) => call)),
    leaked: actsOf(leaked),
  };
  if (Object.values(findings).some((acts) => acts.length > 0)) sendFindings(0, findings);
  drain();
  if (job.rank === 0) conclude();
  // No rank may be inside MPI_Finalize when rank 0 aborts the job.
  drain();
  serveUntil(flush);
}
