// The report's figures, as rows of text that both the terminal and the page show.
import type { OperationTotals, RankSummary, TraceSummary } from '../../diagnose/trace/format.ts';

export interface Table {
  title: string;
  head: string[];
  rows: string[][];
  /** How many columns, from the left, hold names rather than numbers. */
  names: number;
  /** A share from 0 to 1 for each row, to draw as a bar. */
  bars: number[];
}

function scaled(value: number, step: number, units: readonly string[]): string {
  const power = Math.min(Math.max(Math.floor(Math.log(value) / Math.log(step)), 0), units.length - 1);
  const figure = value / step ** power;
  return `${figure >= 100 || Number.isInteger(figure) ? Math.round(figure) : figure.toPrecision(3)} ${units[power]}`;
}

export const formatTime = (microseconds: number): string => scaled(microseconds, 1000, ['µs', 'ms', 's']);
export const formatBytes = (bytes: number): string => scaled(bytes, 1024, ['B', 'KiB', 'MiB', 'GiB', 'TiB']);
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const waitingShare = ({ waiting, elapsed }: RankSummary): number => (elapsed > 0 ? Math.min(waiting / elapsed, 1) : 0);

function operationTable({ ranks }: TraceSummary, spans: boolean): Table {
  const merged = new Map<string, OperationTotals & { longest: number; slowest: number }>();
  for (const { rank, operations } of ranks) {
    for (const own of operations.filter(({ category }) => (category === 'span') === spans)) {
      const all = merged.get(own.name) ?? { ...own, calls: 0, time: 0, bytes: 0, longest: -1, slowest: rank };
      merged.set(own.name, all);
      all.calls += own.calls;
      all.time += own.time;
      all.bytes += own.bytes;
      if (own.time > all.longest) [all.longest, all.slowest] = [own.time, rank];
    }
  }
  const elapsed = sum(ranks.map((rank) => rank.elapsed)) || 1;
  const sorted = [...merged.values()].sort((a, b) => b.time - a.time);
  return {
    title: spans ? 'Spans, summed over ranks' : 'Operations, summed over ranks',
    head: [spans ? 'Span' : 'Operation', 'Calls', ...(spans ? [] : ['Bytes']), 'Most on one rank', 'Time', 'Share'],
    rows: sorted.map(({ name, calls, time, bytes, longest, slowest }) => [
      name,
      calls.toLocaleString('en-US'),
      ...(spans ? [] : [bytes > 0 ? formatBytes(bytes) : '-']),
      `${formatTime(longest)} (rank ${slowest})`,
      formatTime(time),
      percent(time / elapsed),
    ]),
    names: 1,
    bars: sorted.map(({ time }) => Math.min(time / elapsed, 1)),
  };
}

function rankTable({ ranks }: TraceSummary): Table {
  return {
    title: 'Waiting, by rank',
    head: ['Rank', 'Host', 'Sent', 'Elapsed', 'Waiting', 'Share'],
    rows: ranks.map((rank) => [
      String(rank.rank),
      rank.host,
      formatBytes(sum(rank.traffic)),
      formatTime(rank.elapsed),
      formatTime(rank.waiting),
      percent(waitingShare(rank)),
    ]),
    names: 2,
    bars: ranks.map(waitingShare),
  };
}

export function tablesOf(summary: TraceSummary): Table[] {
  return [operationTable(summary, false), operationTable(summary, true), rankTable(summary)].filter(
    ({ rows }) => rows.length > 0,
  );
}

/** What to know before reading the tables. */
export function findingsOf({ size, ranks, partial }: TraceSummary): string[] {
  const elapsed = ranks.reduce((most, rank) => Math.max(most, rank.elapsed), 0);
  const lines = [`${size} rank${size === 1 ? '' : 's'}, ${formatTime(elapsed)}.`];
  if (partial) lines.push(`The job was aborted, so the trace has only rank ${ranks[0].rank}, which failed.`);
  const dropped = sum(ranks.map((rank) => rank.dropped));
  if (dropped > 0)
    lines.push(`${dropped.toLocaleString('en-US')} late events were dropped from the timeline. The totals count them.`);
  const byWaiting = ranks.toSorted((a, b) => waitingShare(a) - waitingShare(b));
  const [least, median] = [byWaiting[0], waitingShare(byWaiting[ranks.length >> 1])];
  if (median - waitingShare(least) > 0.2) {
    lines.push(
      `Rank ${least.rank} waits least (${percent(waitingShare(least))}, against a median of ${percent(median)}): the others may be waiting for it.`,
    );
  }
  return lines;
}
