// What a trace file holds beside its events, under "otherData"."tsmpi". docs/tracing.md describes it.

export const TRACE_VERSION = 1;

/** An event's "cat". */
export const CATEGORIES = ['send', 'receive', 'wait', 'collective', 'other', 'span'] as const;
export type Category = (typeof CATEGORIES)[number];

/** The totals of one operation on one rank. Times are in microseconds. */
export interface OperationTotals {
  name: string;
  category: Category;
  calls: number;
  time: number;
  bytes: number;
}

/** The totals count every call, also those whose events were dropped. */
export interface RankSummary {
  rank: number;
  host: string;
  elapsed: number;
  waiting: number;
  dropped: number;
  operations: OperationTotals[];
  /** The bytes sent to each group of `ranksPerColumn` ranks. */
  traffic: number[];
}

export interface TraceSummary {
  version: number;
  size: number;
  ranksPerColumn: number;
  /** The job was aborted, and only the rank that failed is here. */
  partial: boolean;
  ranks: RankSummary[];
}
