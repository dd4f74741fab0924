// Prints what a check found, once for the whole job, and ends the job.
import { abortJob, job } from '../../native/abort.ts';
import { pollUntil, topic } from './channel.ts';
import { nameRanks } from './ranks.ts';
import type { Call } from './sites.ts';

/** Rank 0 chooses who reports, but it may be computing. In ms. */
const TURN_LIMIT = 1500;
const OTHER_REPORT_LIMIT = 8000;
const LISTED = 12;

let failing = false;
let turnTaken = false;
let ownTurn: boolean | undefined;

const answerTurn = topic<boolean>((granted) => (ownTurn = granted));
const askTurn = topic<null>((_, from) => {
  answerTurn(from, !turnTaken);
  turnTaken = true;
});

/**
 * Ends the job with "found `problem`" and the lines. It returns only when it is called for a second problem while the
 * first is being reported.
 */
export function fail(problem: string, lines: readonly string[] | (() => readonly string[])): void {
  if (failing) return;
  failing = true;
  askTurn(0, null);
  // With no answer, low ranks go first, in the hope of ending the others before they speak.
  pollUntil(() => ownTurn !== undefined, TURN_LIMIT + 300 * Math.log2(job.rank + 1));
  if (ownTurn === false) pollUntil(() => false, OTHER_REPORT_LIMIT);
  abortJob(1, `found ${problem}:${indented(typeof lines === 'function' ? lines() : lines)}`);
}

export function indented(lines: readonly string[]): string {
  return lines.map((line) => `\n  ${line}`).join('');
}

/** A heading, and under it a call and its place. */
export function entry(heading: string, { text, site }: Call): string[] {
  return [`${heading}: ${text}`, ...(site === '' ? [] : [`    ${site}`])];
}

/** A call of some rank. `remark` follows the rank's name. */
export interface Act extends Call {
  readonly rank: number;
  readonly remark?: string;
}

/** An entry for each call, with the ranks that made the same one together. */
export function entries(acts: Iterable<Act>): string[] {
  const groups = new Map<string, Act[]>();
  for (const act of [...acts].sort((a, b) => a.rank - b.rank)) {
    const key = [act.remark, act.text, act.site].join('\n');
    if (groups.get(key)?.push(act) === undefined) groups.set(key, [act]);
  }
  const lines = [...groups.values()].slice(0, LISTED).flatMap((same) => {
    const ranks = nameRanks(same.map(({ rank }) => rank));
    return entry(same[0].remark ? `${ranks}, ${same[0].remark}` : ranks, same[0]);
  });
  return groups.size > LISTED ? [...lines, `and ${groups.size - LISTED} more`] : lines;
}
