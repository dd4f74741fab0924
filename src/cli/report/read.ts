// Reads a trace file, and checks that it holds what the report relies on.
import { constants } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import {
  CATEGORIES,
  type Category,
  type RankSummary,
  TRACE_VERSION,
  type TraceSummary,
} from '../../diagnose/trace/format.ts';
import { decodeText } from '../../testing/decode.ts';

/** A call or a span. Times are in microseconds. */
export interface Slice {
  rank: number;
  name: string;
  category: Category;
  start: number;
  end: number;
}

export interface Trace {
  summary: TraceSummary;
  slices: Slice[];
}

type Json = Record<string, unknown> | null | undefined;

const isAmount = (value: unknown): value is number => Number.isFinite(value) && (value as number) >= 0;
const isCategory = (value: unknown): value is Category => CATEGORIES.includes(value as Category);

function isRank(rank: RankSummary | null, { size, ranksPerColumn }: TraceSummary): boolean {
  return (
    typeof rank?.host === 'string' &&
    Number.isInteger(rank.rank) &&
    rank.rank < size &&
    [rank.rank, rank.elapsed, rank.waiting, rank.dropped].every(isAmount) &&
    Array.isArray(rank.traffic) &&
    rank.traffic.length === Math.ceil(size / ranksPerColumn) &&
    rank.traffic.every(isAmount) &&
    Array.isArray(rank.operations) &&
    rank.operations.every(
      (op) => typeof op?.name === 'string' && isCategory(op.category) && [op.calls, op.time, op.bytes].every(isAmount),
    )
  );
}

function slicesOf(events: Json[]): Slice[] {
  const slices: Slice[] = [];
  const open = new Map<unknown, number>();
  for (const event of events) {
    const { ph, pid: rank, name, cat: category, ts, dur, id } = event ?? {};
    if (!isAmount(rank) || typeof name !== 'string' || !isCategory(category) || typeof ts !== 'number') continue;
    if (ph === 'X' && isAmount(dur)) slices.push({ rank, name, category, start: ts, end: ts + dur });
    else if (ph === 'b') open.set(id, ts);
    else if (ph === 'e' && open.has(id)) slices.push({ rank, name, category, start: open.get(id)!, end: ts });
  }
  return slices;
}

function parse(path: string): Json {
  let bytes;
  try {
    if (statSync(path).size > constants.MAX_STRING_LENGTH) {
      throw new Error(
        `it is over the limit of ${constants.MAX_STRING_LENGTH} bytes; trace again with a lower TSMPI_TRACE_EVENTS`,
      );
    }
    bytes = readFileSync(path);
  } catch (error) {
    throw new Error(`cannot read "${path}": ${(error as Error).message}`, { cause: error });
  }
  if (bytes.toString('hex', 0, 2) === '1f8b') throw new Error(`"${path}" is compressed; gunzip it first`);
  try {
    return JSON.parse(decodeText(bytes)) as Json;
  } catch (error) {
    const cause = bytes.length === 0 ? 'is empty' : 'is not JSON, or was cut short';
    throw new Error(`"${path}" ${cause}`, { cause: error });
  }
}

export function readTrace(path: string): Trace {
  const file = parse(path);
  const summary = (file?.otherData as Json)?.tsmpi as TraceSummary | undefined;
  if (!summary || !Array.isArray(file?.traceEvents)) throw new Error(`"${path}" is not a trace that tsmpi wrote`);
  if (summary.version !== TRACE_VERSION) {
    throw new Error(
      `"${path}" has format version ${JSON.stringify(summary.version)}, but this tsmpi reads version ${TRACE_VERSION}`,
    );
  }
  if (
    !Array.isArray(summary.ranks) ||
    summary.ranks.length === 0 ||
    !summary.ranks.every((rank) => isRank(rank, summary))
  ) {
    throw new Error(`"${path}" is damaged: its totals for the ranks are not whole`);
  }
  return { summary, slices: slicesOf(file.traceEvents) };
}
