// The bytes that each rank sent to each other one, as SVG.
import type { TraceSummary } from '../../diagnose/trace/format.ts';
import { labelled, type Markup, markup } from './markup.ts';
import { formatBytes } from './tables.ts';

const [LEFT, TOP] = [64, 44];
// From light to dark.
const COLORS = ['#f6e8a6', '#d3dd87', '#98cc7c', '#5ab58b', '#2e9799', '#23759a', '#2b508b', '#272a62'];
/** Up to this many ranks, each cell tells its figure when pointed at. */
const DETAILED = 32;

function matrixOf({ ranks, ranksPerColumn }: TraceSummary): number[][] {
  const matrix = ranks[0].traffic.map((_, __, row) => row.map(() => 0));
  for (const { rank, traffic } of ranks) {
    traffic.forEach((bytes, to) => (matrix[Math.floor(rank / ranksPerColumn)][to] += bytes));
  }
  return matrix;
}

export function heatMap(summary: TraceSummary): Markup {
  const matrix = matrixOf(summary);
  const cells = matrix.flatMap((row, from) => row.flatMap((bytes, to) => (bytes > 0 ? { from, to, bytes } : [])));
  if (cells.length === 0) return markup`<p>No data went from one rank to another, apart from reductions.</p>`;
  const least = cells.reduce((bytes, cell) => Math.min(bytes, cell.bytes), Infinity);
  const most = cells.reduce((bytes, cell) => Math.max(bytes, cell.bytes), 0);
  // Logarithmic, so that light traffic still shows beside heavy.
  const levelOf = (bytes: number): number =>
    Math.min(
      Math.floor(COLORS.length * (most > least ? Math.log(bytes / least) / Math.log(most / least) : 1)),
      COLORS.length - 1,
    );

  const count = matrix.length;
  const pitch = Math.min(Math.max(Math.floor(640 / count), 3), 72);
  const side = count * pitch;
  const { ranksPerColumn } = summary;
  const drawn =
    count <= DETAILED
      ? cells.map(({ from, to, bytes }) => {
          const [x, y, level] = [LEFT + to * pitch, TOP + from * pitch, levelOf(bytes)];
          const figure =
            pitch < 56
              ? ''
              : markup`<text x="${x + pitch / 2}" y="${y + pitch / 2 + 4}" text-anchor="middle" fill="${level > 3 ? 'white' : 'black'}">${formatBytes(bytes)}</text>`;
          return markup`<g><title>rank ${from} to rank ${to}: ${formatBytes(bytes)}</title><rect x="${x}" y="${y}" width="${pitch - 1}" height="${pitch - 1}" fill="${COLORS[level]}"/>${figure}</g>`;
        })
      : COLORS.map((color, level) => {
          const squares = cells
            .filter(({ bytes }) => levelOf(bytes) === level)
            .map(({ from, to }) => `M${LEFT + to * pitch} ${TOP + from * pitch}h${pitch}v${pitch}h-${pitch}z`);
          return markup`<path d="${squares}" fill="${color}"/>`;
        });
  const scale = COLORS.flatMap((color, level) => {
    if (most === least && level < COLORS.length - 1) return [];
    const y = TOP + (COLORS.length - 1 - level) * 18;
    const upTo = Math.round(least * (most / least) ** ((level + 1) / COLORS.length));
    return markup`<rect x="${LEFT + side + 20}" y="${y}" width="16" height="17" fill="${color}"/><text x="${LEFT + side + 42}" y="${y + 13}">up to ${formatBytes(upTo)}</text>`;
  });
  const [width, height] = [LEFT + side + 150, TOP + Math.max(side, 18 * COLORS.length) + 8];
  return markup`<svg id="traffic" role="img" aria-label="Traffic heat map" width="${width}" viewBox="0 0 ${width} ${height}">
<rect x="${LEFT - 1}" y="${TOP - 1}" width="${side + 1}" height="${side + 1}" fill="none" stroke="#bbb"/>
<g shape-rendering="crispEdges">${drawn}</g>${scale}
<text x="${LEFT + side / 2}" y="14" text-anchor="middle">to rank</text>
<text transform="translate(14 ${TOP + side / 2}) rotate(-90)" text-anchor="middle">from rank</text>
${labelled(count, 16).map((i) => markup`<text x="${LEFT + (i + 0.5) * pitch}" y="${TOP - 7}" text-anchor="middle">${i * ranksPerColumn}</text><text x="${LEFT - 7}" y="${TOP + (i + 0.5) * pitch + 4}" text-anchor="end">${i * ranksPerColumn}</text>`)}
</svg>
<p class="note">Messages, and the collectives that move data from one rank to another. White is none.${ranksPerColumn > 1 ? ` Each cell sums ${ranksPerColumn} × ${ranksPerColumn} ranks.` : ''}</p>`;
}
