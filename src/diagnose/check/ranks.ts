// Lists of ranks, kept small: the world, a row and a column each take three numbers, however large they are.

/** Runs of evenly spaced ranks, each as its first rank, its stride and its length. */
export type Ranks = readonly (readonly [first: number, stride: number, length: number])[];

export function pack(ranks: Iterable<number>): Ranks {
  const runs: [number, number, number][] = [];
  for (const rank of ranks) {
    const run = runs.at(-1);
    if (run?.[2] === 1) run[1] = rank - run[0];
    if (run !== undefined && rank === run[0] + run[1] * run[2]) run[2]++;
    else runs.push([rank, 1, 1]);
  }
  return runs;
}

export function unpack(ranks: Ranks): number[] {
  return ranks.flatMap(([first, stride, length]) => Array.from({ length }, (_, i) => first + i * stride));
}

export function rankAt(ranks: Ranks, index: number): number {
  for (const [first, stride, length] of ranks) {
    if (index < length) return first + index * stride;
    index -= length;
  }
  throw new RangeError('check mode: no such rank');
}

const NAMED_SPANS = 8;

/** Such as "rank 3", "ranks 0 and 1" or "ranks 0, 2-5 and 9". */
export function nameRanks(ranks: Iterable<number>): string {
  const sorted = [...new Set(ranks)].sort((a, b) => a - b);
  const spans: string[] = [];
  let at = 0;
  while (at < sorted.length && spans.length < NAMED_SPANS) {
    let last = at;
    while (sorted[last + 1] === sorted[last] + 1) last++;
    if (last - at < 3) last = at;
    spans.push(last > at ? `${sorted[at]}-${sorted[last]}` : `${sorted[at]}`);
    at = last + 1;
  }
  if (at < sorted.length) spans.push(`${sorted.length - at} more`);
  const list = spans.length > 1 ? `${spans.slice(0, -1).join(', ')} and ${spans.at(-1)}` : spans[0];
  return `${sorted.length > 1 ? 'ranks' : 'rank'} ${list}`;
}
