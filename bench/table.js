// The results as Markdown tables.
import { ratio } from './figures.js';

function amount(value, unit) {
  const [scale, name] = unit !== 'ns' ? [1, unit] : value < 1e4 ? [1, 'ns'] : value < 1e6 ? [1e3, 'µs'] : [1e6, 'ms'];
  const scaled = value / scale;
  return `${scaled >= 100 ? Math.round(scaled) : scaled.toPrecision(3)} ${name}`;
}

/** The median, and half the range of the middle runs as a share of it. */
function cell(result, unit) {
  if (!result) return '';
  return amount(result.median, unit) + (result.spread === undefined ? '' : ` ±${Math.round(100 * result.spread)}%`);
}

const times = (factor) => factor.toFixed(factor < 0.1 ? 3 : 2);

function verdict({ against, most, reached, met }, unit) {
  const bound = against === undefined ? amount(most, unit) : `${times(most)} × ${against}`;
  const figure = against === undefined ? '' : ` (${times(reached)})`;
  return met ? `≤ ${bound}${figure}` : `**missed** ≤ ${bound}${figure}`;
}

export function table({ title, rows }) {
  const all = Object.values(rows);
  const peers = ['C', 'mpi4py'].filter((language) => all.some((row) => row[language]));
  const judged = all.some(({ targets }) => targets.length > 0);
  const head = [
    'Measure',
    ...peers,
    'tsmpi',
    ...peers.map((language) => `× ${language}`),
    ...(judged ? ['Target'] : []),
  ];
  const lines = Object.entries(rows).map(([name, row]) => [
    name,
    ...[...peers, 'tsmpi'].map((language) => cell(row[language], row.unit)),
    ...peers.map((language) => (row[language] ? times(ratio(row.tsmpi, row[language])) : '')),
    // The aim of beating mpi4py holds for every row, so it shows only where it is missed.
    ...(judged
      ? [
          row.targets
            .filter(({ most, met }) => most !== 1 || !met)
            .map((target) => verdict(target, row.unit))
            .join('; '),
        ]
      : []),
  ]);
  const widths = head.map((_, i) => Math.max(...[head, ...lines].map((line) => line[i].length)));
  const format = (line) => `| ${line.map((text, i) => text.padEnd(widths[i])).join(' | ')} |`;
  return [`### ${title}`, '', ...[head, widths.map((width) => '-'.repeat(width)), ...lines].map(format), ''].join('\n');
}
