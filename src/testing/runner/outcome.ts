// The merged result of a test, over all ranks.
import type { TestCase } from './protocol.ts';

/** One way in which a test failed, with the ranks on which it did so. */
export interface Fault {
  ranks: number[];
  message: string;
  detail: string;
}

/** What became of a test, or of a hook that failed. */
export interface Outcome extends TestCase {
  status: 'passed' | 'failed' | 'skipped';
  /** The time on the slowest rank. */
  ms: number;
  faults: Fault[];
  /** What else the reader should know, such as which ranks were stuck. */
  note?: string;
}

/** The outcomes on one number of ranks. */
export interface Run {
  size: number;
  outcomes: Outcome[];
}

/** Names ranks, with runs shortened: "rank 1", "ranks 0, 2-5". */
export function nameRanks(ranks: readonly number[]): string {
  const runs: number[][] = [];
  for (const rank of ranks.toSorted((a, b) => a - b)) {
    if (runs.at(-1)?.at(-1) === rank - 1) runs.at(-1)!.push(rank);
    else runs.push([rank]);
  }
  const text = runs.map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(', ')));
  return `${ranks.length === 1 ? 'rank' : 'ranks'} ${text.join(', ')}`;
}

/** "1 rank", "4 ranks". */
export function nameSize(size: number): string {
  return size === 1 ? '1 rank' : `${size} ranks`;
}

/** "failed on ranks 0, 2", or just "failed" when no rank can be named. */
export function nameFailure({ faults }: Outcome): string {
  const ranks = [...new Set(faults.flatMap((fault) => fault.ranks))];
  return ranks.length > 0 ? `failed on ${nameRanks(ranks)}` : 'failed';
}

/** Every fault of an outcome in full, under the ranks that had it. */
export function explain({ faults, note }: Outcome): string {
  const parts = faults.map(({ ranks, detail }) => (ranks.length > 0 ? `On ${nameRanks(ranks)}: ${detail}` : detail));
  return [...parts, ...(note ? [note] : [])].join('\n\n');
}

/** How many of `outcomes` have `status`. */
export function tally(outcomes: readonly Outcome[], status: Outcome['status']): number {
  return outcomes.filter((outcome) => outcome.status === status).length;
}
