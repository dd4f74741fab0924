// The report as one HTML page. It has no script, and its policy lets it load nothing.
import { heatMap } from './heat-map.ts';
import { Markup, markup } from './markup.ts';
import type { Trace } from './read.ts';
import { findingsOf, type Table, tablesOf } from './tables.ts';
import { timeline } from './timeline.ts';

const STYLE = new Markup(`
body { font: 14px/1.45 system-ui, sans-serif; color: #1c2430; background: white; max-width: 1092px; margin: 24px auto; padding: 0 16px }
h1 { font-size: 22px; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 16px; margin: 26px 0 6px }
svg { max-width: 100%; font-size: 12px }
.note { color: #566070; font-size: 12px; margin: 2px 0 }
.legend { margin: 0 }
.legend span { margin-right: 16px; white-space: nowrap }
.legend i { display: inline-block; width: 12px; height: 12px; margin-right: 5px; vertical-align: -1px }
.rows { max-height: 480px; overflow: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 2px 18px 2px 0; text-align: right; white-space: nowrap; border-bottom: 1px solid #e4e8ec }
th { position: sticky; top: 0; background: white }
.name { text-align: left; white-space: pre-wrap; overflow-wrap: anywhere; max-width: 380px }
.bar { width: 160px }
.bar div { height: 10px; background: #d55e00 }
`);

function table({ title, head, rows, names, bars }: Table): Markup {
  const kind = (column: number): string => (column < names ? 'name' : 'figure');
  const lines = rows.map((row, i) => {
    const cells = row.map((cell, column) => markup`<td class="${kind(column)}">${cell}</td>`);
    return markup`<tr>${cells}<td class="bar"><div style="width:${(100 * bars[i]).toFixed(1)}%"></div></td></tr>\n`;
  });
  const heads = head.map((cell, column) => markup`<th class="${kind(column)}">${cell}</th>`);
  return markup`<h2>${title}</h2>\n<div class="rows"><table><tr>${heads}<th></th></tr>\n${lines}</table></div>\n`;
}

export function page(name: string, trace: Trace): string {
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width">
<title>${name}: tsmpi report</title>
<style>${STYLE}</style>
<h1>${name}</h1>
<p>${findingsOf(trace.summary).join(' ')}</p>
<h2>Timeline</h2>
${timeline(trace)}
<h2>Traffic</h2>
${heatMap(trace.summary)}
${tablesOf(trace.summary).map(table)}</html>
`.source;
}
