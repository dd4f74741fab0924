// What each rank did when, as SVG. Its size depends on the picture's, not on the number of events.
import { CATEGORIES, type Category } from '../../diagnose/trace/format.ts';
import { labelled, type Markup, markup } from './markup.ts';
import type { Slice, Trace } from './read.ts';
import { formatTime } from './tables.ts';

const [LEFT, WIDTH, TOP] = [64, 1000, 24];
const MAX_ROWS = 256;
/** Up to this many ranks, each row has room for the program's spans. */
const DETAILED = 16;
const SHADES = 4;

const CALLS = CATEGORIES.filter((category) => category !== 'span');
const LOOKS: Record<Category, [color: string, label: string]> = {
  send: ['#0072b2', 'send'],
  receive: ['#e69f00', 'receive'],
  wait: ['#d55e00', 'wait, await or probe'],
  collective: ['#7b3fa0', 'collective'],
  other: ['#009e73', 'one-sided, file or other'],
  span: ['#cfe0d0', 'your spans'],
};
const OWN_WORK = '#eef1f4';

/** For each row, column and kind of call: the share of that cell's time spent in it. */
function occupancy(
  slices: readonly Slice[],
  rowOf: (rank: number) => number,
  rows: number,
  x: (time: number) => number,
): Float32Array {
  const cells = new Float32Array(rows * WIDTH * CALLS.length);
  for (const { rank, category, start, end } of slices) {
    const [row, from, to] = [rowOf(rank), x(start), x(end)];
    if (category === 'span') continue;
    for (let column = Math.floor(from); column < Math.min(to, WIDTH); column++) {
      cells[(row * WIDTH + column) * CALLS.length + CALLS.indexOf(category)] +=
        Math.min(to, column + 1) - Math.max(from, column);
    }
  }
  return cells;
}

/** One path for each kind of call and shade. A cell shows its commonest call, paler the less of it is MPI's. */
function callPaths(cells: Float32Array, rows: number, ranksPerRow: number, pitch: number, height: number): Markup[] {
  const paths = new Map<number, string>();
  const lookOf = (row: number, column: number): number => {
    const shares = cells.subarray((row * WIDTH + column) * CALLS.length).slice(0, CALLS.length);
    const total = shares.reduce((sum, share) => sum + share) / ranksPerRow;
    if (total < 0.01) return -1;
    return shares.indexOf(Math.max(...shares)) * SHADES + Math.min(Math.floor(total * SHADES), SHADES - 1);
  };
  for (let row = 0; row < rows; row++) {
    for (let from = 0, to = 1; from < WIDTH; from = to++) {
      const look = lookOf(row, from);
      while (to < WIDTH && lookOf(row, to) === look) to++;
      if (look >= 0)
        paths.set(
          look,
          `${paths.get(look) ?? ''}M${LEFT + from} ${TOP + row * pitch}h${to - from}v${height}h${from - to}z`,
        );
    }
  }
  return [...paths].map(([look, d]) => {
    const category = CALLS[Math.floor(look / SHADES)];
    return markup`<path class="${category}" d="${d}" fill="${LOOKS[category][0]}" opacity="${((look % SHADES) + 1) / SHADES}"/>`;
  });
}

// The outermost spans that are wide enough to see.
function spanBoxes(slices: readonly Slice[], y: (rank: number) => number, x: (time: number) => number): Markup[] {
  const drawnTo = new Map<number, number>();
  const spans = slices.filter(({ category, start, end }) => category === 'span' && x(end) - x(start) >= 2);
  return spans
    .sort((a, b) => a.start - b.start)
    .flatMap(({ rank, name, start, end }) => {
      if (start < (drawnTo.get(rank) ?? -Infinity)) return [];
      drawnTo.set(rank, end);
      const width = x(end) - x(start) - 1;
      return markup`<svg x="${(LEFT + x(start)).toFixed(1)}" y="${y(rank)}" width="${width.toFixed(1)}" height="13"><title>${name}: ${formatTime(end - start)}</title><rect width="100%" height="13" fill="${LOOKS.span[0]}"/><text x="2" y="10" font-size="10">${width > 24 ? name : ''}</text></svg>`;
    });
}

function timeAxis(duration: number, bottom: number): Markup[] {
  const magnitude = 10 ** Math.floor(Math.log10(duration / 10));
  const step = magnitude * [1, 2, 5, 10].find((factor) => duration / (magnitude * factor) <= 10)!;
  return Array.from({ length: Math.floor(duration / step) + 1 }, (_, i) => {
    const x = (LEFT + (WIDTH * i * step) / duration).toFixed(1);
    return markup`<path d="M${x} ${TOP - 5}V${bottom}" stroke="#0002"/><text x="${x}" y="${TOP - 9}" text-anchor="middle">${i === 0 ? 0 : formatTime(i * step)}</text>`;
  });
}

export function timeline({ summary, slices: all }: Trace): Markup {
  const places = new Map(summary.ranks.map(({ rank }, index) => [rank, index]));
  const slices = all.filter(({ rank }) => places.has(rank));
  if (slices.length === 0) return markup`<p>The trace has no events.</p>`;
  const first = slices.reduce((least, { start }) => Math.min(least, start), Infinity);
  const duration = Math.max(slices.reduce((most, { end }) => Math.max(most, end), first) - first, 1);
  const x = (time: number): number => (WIDTH * (time - first)) / duration;

  const ranksPerRow = Math.ceil(places.size / MAX_ROWS);
  const rows = Math.ceil(places.size / ranksPerRow);
  const rowOf = (rank: number): number => Math.floor(places.get(rank)! / ranksPerRow);
  const withSpans = rows <= DETAILED && slices.some(({ category }) => category === 'span');
  const height = Math.min(Math.max(Math.floor(560 / rows), 3), 20);
  const pitch = height + (withSpans ? 20 : height > 6 ? 2 : 0);
  const bottom = TOP + rows * pitch;
  const y = (row: number): number => TOP + row * pitch;

  const legend = [
    [OWN_WORK, 'your code'],
    ...CATEGORIES.filter((category) => category !== 'span' || withSpans).map((category) => LOOKS[category]),
  ];
  return markup`<p class="legend">${legend.map(([color, label]) => markup`<span><i style="background:${color}"></i>${label}</span>`)}</p>
<svg id="timeline" role="img" aria-label="Timeline" viewBox="0 0 ${LEFT + WIDTH + 28} ${bottom + 6}">
<g shape-rendering="crispEdges">${Array.from({ length: rows }, (_, row) => markup`<rect x="${LEFT}" y="${y(row)}" width="${WIDTH}" height="${height}" fill="${OWN_WORK}"/>`)}
${callPaths(occupancy(slices, rowOf, rows, x), rows, ranksPerRow, pitch, height)}</g>
${withSpans ? spanBoxes(slices, (rank) => y(rowOf(rank)) + height + 1, x) : []}${timeAxis(duration, bottom)}
${labelled(rows, 32).map((row) => markup`<text x="${LEFT - 6}" y="${y(row) + height / 2 + 4}" text-anchor="end">rank ${summary.ranks[row * ranksPerRow].rank}</text>`)}
</svg>
<p class="note">A paler colour means that less of that moment was spent in MPI.${ranksPerRow > 1 ? ` Each row is the mean of ${ranksPerRow} ranks.` : ''} To zoom in, open the trace in Perfetto.</p>`;
}
