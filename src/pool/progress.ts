import { listOf } from './job.ts';
import { stderrReachesTerminal } from './terminal.ts';

const REDRAW_MS = 200;
/** Lines in a log start soon and thin out, so that a night's run leaves a page of them. */
const FIRST_LINE_MS = 5000;
const LONGEST_SILENCE_MS = 600_000;
const BAR_WIDTH = 20;

/** Where progress is shown. */
export interface Display {
  /** The width of a terminal; undefined for a log. */
  readonly columns: number | undefined;
  write(text: string): void;
}

function standardError(): Display {
  const terminal = stderrReachesTerminal();
  return {
    get columns() {
      return terminal ? process.stderr.columns || 80 : undefined;
    },
    write: (text) => process.stderr.write(text),
  };
}

/** Shows how far a map has come: a bar on a terminal, plain lines in a log. */
export class Progress {
  private readonly label: string;
  private readonly nameRunning: () => string[];
  private readonly display: Display;
  private readonly startedAt = performance.now();
  private timer: NodeJS.Timeout | undefined;
  /** Undefined while the number of inputs is unknown. */
  total: number | undefined;
  /** Tasks finished in this run. Only they count towards the rate. */
  finished = 0;
  /** How many of those failed. */
  failed = 0;
  /** Results found in the journal so far. */
  resumed = 0;
  private announced = false;
  private finishedAtLastLine = 0;

  constructor(task: string, total: number | undefined, nameRunning: () => string[], display = standardError()) {
    this.label = task.replace(/\p{Cc}/gu, '?');
    this.total = total;
    this.nameRunning = nameRunning;
    this.display = display;
    if (display.columns === undefined) this.schedule(FIRST_LINE_MS);
    else this.tick(REDRAW_MS);
  }

  /** Says how many results the journal had, once no more will be found. */
  announceResumed(): void {
    if (this.announced || this.resumed === 0) return;
    this.announced = true;
    const overBar = this.display.columns === undefined ? '' : '\r\x1b[K';
    this.display.write(`${overBar}${this.label}: ${this.resumed} already in the journal\n`);
  }

  private schedule(delay: number): void {
    this.timer = setTimeout(() => this.tick(delay), delay).unref();
  }

  private tick(delay: number): void {
    const { total, finished } = this;
    const known = total !== undefined && finished > 0;
    this.show(known ? `${duration(((total - this.resumed - finished) * this.seconds()) / finished)} left` : '');
    if (this.display.columns === undefined) this.explainStandstill();
    this.schedule(this.display.columns === undefined ? Math.min(2 * delay, LONGEST_SILENCE_MS) : delay);
  }

  private explainStandstill(): void {
    const running = this.finished === this.finishedAtLastLine ? this.nameRunning() : [];
    if (running.length > 0) this.display.write(`${this.label}: waiting for:${listOf(running)}\n`);
    this.finishedAtLastLine = this.finished;
  }

  /** Writes the last line. */
  end(): void {
    clearTimeout(this.timer);
    this.announceResumed();
    const complete = this.resumed + this.finished === this.total;
    this.show(`${complete ? 'done in' : 'stopped after'} ${duration(this.seconds())}`);
    if (this.display.columns !== undefined) this.display.write('\n');
  }

  private seconds(): number {
    return (performance.now() - this.startedAt) / 1000;
  }

  private show(time: string): void {
    const { total, finished, label } = this;
    const done = this.resumed + finished;
    const fraction = total ? Math.min(done / total, 1) : 1;
    const count = total === undefined ? `${done}` : `${done}/${total} (${Math.floor(100 * fraction)}%)`;
    const failed = this.failed > 0 ? `${this.failed} failed` : '';
    const facts = [count, failed, finished > 0 ? rate(finished / this.seconds()) : '', time].filter(Boolean).join(', ');
    const { columns } = this.display;
    if (columns === undefined) return this.display.write(`${label}: ${facts}\n`);

    const width = Math.min(BAR_WIDTH, columns - label.length - facts.length - 6);
    const bar = total === undefined || width < 5 ? '' : `[${'#'.repeat(width * fraction).padEnd(width, '-')}] `;
    // A line that wraps cannot be redrawn. The end is kept, since the figures matter more than the name.
    this.display.write(`\r${`${label}: ${bar}${facts}`.slice(1 - columns)}\x1b[K`);
  }
}

function rate(perSecond: number): string {
  const [count, unit] =
    perSecond >= 1 ? [perSecond, 's'] : perSecond >= 1 / 60 ? [perSecond * 60, 'min'] : [perSecond * 3600, 'h'];
  return `${count.toFixed(count < 100 ? 1 : 0)}/${unit}`;
}

function duration(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const two = (count: number) => String(Math.floor(count) % 60).padStart(2, '0');
  if (whole < 60) return `${whole}s`;
  if (whole < 3600) return `${Math.floor(whole / 60)}m${two(whole)}s`;
  return `${Math.floor(whole / 3600)}h${two(whole / 60)}m`;
}
