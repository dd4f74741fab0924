// Tracing: records every call, and writes one file for the whole job when it ends. docs/tracing.md describes it.
import { resolve } from 'node:path';
import { stateOf } from '../../comm/base.ts';
import type { Universe } from '../../environment/universe.ts';
import { abortJob, job, report } from '../../native/abort.ts';
import { library } from '../../native/addon.ts';
import { mpi } from '../../native/mpi.ts';
import { Channel } from './channel.ts';
import { aligned, type Reading, synchronize } from './clock.ts';
import { formatEvents } from './events.ts';
import { TraceFile } from './file.ts';
import { type RankSummary, TRACE_VERSION, type TraceSummary } from './format.ts';
import { intercept } from './intercept.ts';
import { Peers } from './peers.ts';
import { Recorder } from './recorder.ts';

export { currentPhase } from '../../native/gate.ts';

// The whole file must fit in a string, for `tsmpi report`, and in a browser, for Perfetto.
const EVENTS_PER_JOB = 1_000_000;
const EVENTS_PER_RANK = 100_000;

function eventLimit(): number {
  const text = process.env.TSMPI_TRACE_EVENTS?.trim();
  if (!text) return Math.min(EVENTS_PER_RANK, Math.ceil(EVENTS_PER_JOB / job.size));
  if (/^\d+$/.test(text) && Number(text) <= EVENTS_PER_JOB) return Number(text);
  return abortJob(
    1,
    `cannot trace: TSMPI_TRACE_EVENTS is "${text}", but must be a whole number up to ${EVENTS_PER_JOB}`,
  );
}

function pathOf(setting: string, universe: Universe): string {
  const path = resolve(/^(1|true|on|yes)$/i.test(setting.trim()) ? 'tsmpi-trace.json' : setting);
  // A spawned job inherits the variable, and must not replace its parent's trace.
  return universe.parent ? path.replace(/(\.json)?$/i, `.spawned-${process.pid}$1`) : path;
}

const cannotWrite = (path: string, error: unknown): string =>
  `cannot write the trace to "${path}": ${(error as Error).message}`;

class Trace {
  readonly recorder = new Recorder(eventLimit());
  readonly peers = new Peers();
  readonly #path: string;
  readonly #channel: Channel;
  readonly #first: Reading;
  readonly #started: number;
  #written = false;

  constructor(path: string, universe: Universe) {
    this.#path = path;
    this.#channel = new Channel(universe);
    this.#first = synchronize(this.#channel);
    this.#started = performance.now();
  }

  summarize(): RankSummary {
    const { waiting, dropped, operations } = this.recorder;
    const elapsed = 1000 * (performance.now() - this.#started);
    return {
      rank: job.rank,
      host: library.processorName,
      elapsed,
      waiting: 1000 * waiting,
      dropped,
      operations,
      traffic: this.peers.traffic,
    };
  }

  /** Each of `parts` is one rank's events and summary. A failure to write is reported, and does not fail the job. */
  #write(parts: Iterator<[string | Uint8Array, RankSummary]>, partial: boolean): void {
    const summary: TraceSummary = {
      version: TRACE_VERSION,
      size: job.size,
      ranksPerColumn: this.peers.ranksPerColumn,
      partial,
      ranks: [],
    };
    let file: TraceFile | undefined;
    try {
      file = new TraceFile(this.#path);
      for (let part = parts.next(); !part.done; part = parts.next()) {
        file.write(part.value[0]);
        summary.ranks.push(part.value[1]);
      }
      file.finish(summary);
    } catch (error) {
      report(cannotWrite(this.#path, error));
      // The other ranks still wait for their turn.
      while (!parts.next().done);
      return file?.discard();
    }
    const dropped = summary.ranks.reduce((sum, rank) => sum + rank.dropped, 0);
    if (dropped > 0)
      report(`dropped ${dropped} events from the trace. Its totals count them, and TSMPI_TRACE_EVENTS keeps more.`);
  }

  // One rank at a time, so that rank 0 holds no more than two ranks' events.
  *#collect(events: string, own: RankSummary): Generator<[string | Uint8Array, RankSummary]> {
    yield [events, own];
    for (let rank = 1; rank < job.size; rank++) {
      this.#channel.send(null, rank);
      yield [this.#channel.receiveBytes(rank), this.#channel.receive(rank)];
    }
  }

  finish(own: RankSummary): void {
    this.#written = true;
    const events = formatEvents(this.recorder.events, aligned(this.#first, synchronize(this.#channel)));
    if (job.rank === 0) return this.#write(this.#collect(events, own), false);
    this.#channel.receive(0);
    this.#channel.sendBytes(Buffer.from(events), 0);
    this.#channel.send(own, 0);
  }

  /** The other ranks are about to be killed, so this is all that can be saved. */
  saveAlone(): void {
    if (this.#written) return;
    this.#written = true;
    const part: [string, RankSummary] = [
      formatEvents(this.recorder.events, aligned(this.#first, this.#first)),
      this.summarize(),
    ];
    this.#write([part].values(), true);
  }
}

export function install(universe: Universe, setting: string, worker: boolean): void {
  if (worker) return;
  const path = pathOf(setting, universe);
  // Now, rather than after a night's run.
  try {
    if (job.rank === 0) new TraceFile(path).discard();
  } catch (error) {
    abortJob(1, cannotWrite(path, error));
  }

  const trace = new Trace(path, universe);
  for (const comm of [universe.world, universe.self]) trace.peers.open(stateOf('trace', comm));
  intercept(trace.recorder, trace.peers);
  const { finalizing, aborting } = mpi;
  mpi.finalizing = () => {
    const own = trace.summarize();
    finalizing();
    trace.finish(own);
  };
  mpi.aborting = () => {
    trace.saveAlone();
    aborting();
  };
}
