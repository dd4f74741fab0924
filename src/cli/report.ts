// `tsmpi report`: sums up a trace.
import { statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { page } from './report/page.ts';
import { readTrace } from './report/read.ts';
import { tablesOf, findingsOf } from './report/tables.ts';
import { asText } from './report/text.ts';

/** The command's line in `tsmpi --help`. */
export const summary = 'Sum up a trace, as text or as a page';

const HELP = `Usage: tsmpi report <trace.json> [--html [page.html]]

Prints the time and bytes of each operation, and each rank's share of waiting.
"tsmpi run --trace trace.json" or TSMPI_TRACE=trace.json makes a trace.

Options:
  --html [file]  Also write one offline page, with a timeline and a traffic heat map
                 (default: the trace's name, ending in .html)
  -h, --help     Show this help
`;

function readOptions(args: string[]): { help?: boolean; trace: string; html: string | undefined } {
  // `--html` may have a value or not, which parseArgs cannot express.
  const named = args.findLast((arg) => arg.startsWith('--html='))?.slice('--html='.length);
  const { values, positionals } = parseArgs({
    args: args.map((arg) => (arg.startsWith('--html=') ? '--html' : arg)),
    allowPositionals: true,
    options: { html: { type: 'boolean' }, help: { type: 'boolean', short: 'h' } },
  });
  if (positionals.length === 2 && /\.html?$/i.test(positionals[0])) positionals.reverse();
  const [trace, given = named, ...rest] = positionals;
  if (!values.help && (trace === undefined || rest.length > 0 || (given !== undefined && !values.html))) {
    throw new Error('it needs the name of one trace file');
  }
  const html = values.html && !values.help ? given || `${trace.replace(/\.json$/i, '')}.html` : undefined;
  return { help: values.help, trace, html };
}

function writePage(path: string, trace: string, content: string): void {
  const [target, source] = [path, trace].map((file) => statSync(file, { throwIfNoEntry: false }));
  if (target?.ino === source?.ino && target?.dev === source?.dev)
    throw new Error(`the page would replace the trace "${trace}"`);
  writeFileSync(path, content);
}

/** Runs the command and returns its exit code. */
export async function run(args: string[]): Promise<number> {
  let options;
  try {
    options = readOptions(args);
  } catch (error) {
    console.error(`tsmpi report: ${(error as Error).message}\nSee "tsmpi report --help".`);
    return 2;
  }
  if (options.help) {
    process.stdout.write(HELP);
    return 0;
  }
  try {
    const trace = readTrace(options.trace);
    console.log(asText(findingsOf(trace.summary), tablesOf(trace.summary)));
    if (options.html === undefined) return 0;
    writePage(options.html, options.trace, page(basename(options.trace), trace));
    console.log(`\nWrote ${options.html}`);
    return 0;
  } catch (error) {
    console.error(`tsmpi report: ${(error as Error).message}`);
    return 1;
  }
}
