// The report for a terminal.
import type { Table } from './tables.ts';

const BAR_WIDTH = 20;

// Names come from the traced program, and a control character in one would command the terminal.
function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function format({ title, head, rows, names, bars }: Table): string {
  const lines = [head, ...rows].map((row) => row.map(printable));
  const widths = head.map((_, i) => lines.reduce((most, line) => Math.max(most, line[i].length), 0));
  const texts = lines.map((line, row) => {
    const cells = line.map((cell, i) => (i < names ? cell.padEnd(widths[i]) : cell.padStart(widths[i])));
    return `  ${cells.join('  ')}  ${'█'.repeat(Math.round(BAR_WIDTH * (bars[row - 1] ?? 0)))}`.trimEnd();
  });
  return [title, ...texts].join('\n');
}

export function asText(findings: readonly string[], tables: readonly Table[]): string {
  return [findings.join('\n'), ...tables.map(format)].join('\n\n');
}
