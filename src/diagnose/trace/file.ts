// Writes the trace under another name and renames it, so that a reader never sees half of one.
import { closeSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { job } from '../../native/abort.ts';
import type { TraceSummary } from './format.ts';

export class TraceFile {
  readonly #path: string;
  readonly #draft: string;
  readonly #descriptor: number;

  constructor(path: string) {
    const present = statSync(path, { throwIfNoEntry: false });
    if (present && !present.isFile()) throw new Error('it is not a regular file');
    this.#path = path;
    this.#draft = `${path}.${job.rank}.${process.pid}.tmp`;
    this.#descriptor = openSync(this.#draft, 'wx');
    this.write('{"traceEvents":[\n');
  }

  write(events: string | Uint8Array): void {
    writeFileSync(this.#descriptor, events);
  }

  finish(tsmpi: TraceSummary): void {
    // JSON allows no comma after the last event, so the list ends with one that has none.
    const last = { ph: 'M', name: 'process_labels', pid: job.rank, args: { labels: 'wrote the trace' } };
    this.write(`${JSON.stringify(last)}\n],\n"displayTimeUnit":"ns",\n"otherData":${JSON.stringify({ tsmpi })}}\n`);
    closeSync(this.#descriptor);
    renameSync(this.#draft, this.#path);
  }

  discard(): void {
    closeSync(this.#descriptor);
    rmSync(this.#draft, { force: true });
  }
}
