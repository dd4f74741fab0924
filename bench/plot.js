// Each language's time as a multiple of C's, as an SVG picture.
import { quantile, ratiosOf } from './figures.js';

const COLORS = { tsmpi: '#1565c0', mpi4py: '#e08a00' };
const [LEFT, WIDTH, TOP, LINE] = [310, 560, 64, 22];
const TICKS = [0.5, 0.75, 1, 1.5, 2, 3, 4, 6];

const escape = (text) => text.replace(/[<&>]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, content, attributes = '') => `<text x="${x}" y="${y}" ${attributes}>${escape(content)}</text>`;

// A logarithmic axis. What lies beyond it sits at its end, with its figure beside it.
function place(ratio) {
  const [least, most] = [TICKS[0], TICKS.at(-1)];
  const clamped = Math.min(Math.max(ratio, least), most);
  return (LEFT + (WIDTH * Math.log(clamped / least)) / Math.log(most / least)).toFixed(1);
}

function marks(row, y) {
  return Object.entries(COLORS).flatMap(([language, color], i) => {
    if (!row[language]) return [];
    const ratios = ratiosOf(row[language], row.C);
    const [low, ratio, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share));
    const at = y + 7 * i - 3;
    return [
      `<path d="M${place(low)} ${at}H${place(high)}" stroke="${color}"/>`,
      `<circle cx="${place(ratio)}" cy="${at}" r="3.5" fill="${color}"/>`,
      ratio > TICKS.at(-1)
        ? text(LEFT + WIDTH + 8, at + 3, `${ratio.toFixed(0)}×`, `fill="${color}" font-size="9"`)
        : '',
    ];
  });
}

export function plot({ title, rows }) {
  const compared = Object.entries(rows).filter(([, row]) => row.C);
  const bottom = TOP + LINE * compared.length;
  const parts = [
    `<rect width="100%" height="100%" fill="white"/>`,
    text(12, 22, `${title}: time as a multiple of C's (median and middle half; less is better)`, 'font-weight="bold"'),
    ...Object.entries(COLORS).map(([name, color], i) => text(LEFT + 80 * i, 44, `● ${name}`, `fill="${color}"`)),
    ...TICKS.flatMap((tick) => [
      `<path d="M${place(tick)} ${TOP - 12}V${bottom - 8}" stroke="${tick === 1 ? '#333' : '#ddd'}"/>`,
      text(place(tick), bottom + 8, tick === 1 ? 'C' : `${tick}×`, 'text-anchor="middle"'),
    ]),
    ...compared.flatMap(([name, row], i) => [
      text(LEFT - 12, TOP + LINE * i + 4, name, 'text-anchor="end"'),
      ...marks(row, TOP + LINE * i),
    ]),
  ];
  const size = `width="${LEFT + WIDTH + 44}" height="${bottom + 22}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n${parts.join('\n')}\n</svg>\n`;
}
