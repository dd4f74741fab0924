// A rank's events in the Chrome Trace Event format. Each rank is a process with one thread.
import { createHash } from 'node:crypto';
import { job } from '../../native/abort.ts';
import { library } from '../../native/addon.ts';
import type { Event, Flow } from './recorder.ts';

/** In microseconds. An arrow ends this far inside its slice, as Perfetto may round a start and a length down by 1 ns each. */
const INSET = 0.004;
const SHORTEST = 3 * INSET;

const rounded = (time: number): number => Math.round(1000 * time) / 1000;

/**
 * Perfetto drops an arrow whose id is not a 64-bit number. Both ends must find it without traffic, so a channel's
 * messages count up from a hash of its name.
 */
function flowIds(events: readonly Event[]): Map<Flow, string> {
  const last = new Map<string, bigint>();
  const flows = events.flatMap(({ flow }) => flow ?? []).sort((a, b) => a.order - b.order);
  return new Map(
    flows.map((flow) => {
      const key = `${flow.incoming}${flow.channel}`;
      const id = (last.get(key) ?? createHash('sha256').update(flow.channel).digest().readBigUInt64BE() >> 2n) + 1n;
      last.set(key, id);
      return [flow, `0x${id.toString(16)}`];
    }),
  );
}

/** The events as JSON, one a line, each followed by a comma. */
export function formatEvents(events: readonly Event[], toMicroseconds: (time: number) => number): string {
  const track = { pid: job.rank, tid: job.rank };
  const lines: object[] = [
    { ph: 'M', name: 'process_name', ...track, args: { name: `rank ${job.rank} (${library.processorName})` } },
    { ph: 'M', name: 'process_sort_index', ...track, args: { sort_index: job.rank } },
    { ph: 'M', name: 'thread_name', ...track, args: { name: `rank ${job.rank}` } },
  ];
  const ids = flowIds(events);
  events.forEach(
    ({ totals: { name, category: cat }, start, end, peer, tag, bytes, comm, detail, flow, async }, index) => {
      const [ts, last] = [rounded(toMicroseconds(start)), rounded(toMicroseconds(end))];
      const dur = Math.max(rounded(last - ts), SHORTEST);
      if (async) {
        const id = `${job.rank}:${index}`;
        lines.push({ ph: 'b', name, cat, ...track, ts, id }, { ph: 'e', name, cat, ...track, ts: last, id });
      } else lines.push({ ph: 'X', name, cat, ...track, ts, dur, args: { peer, tag, bytes, comm, detail } });
      if (flow === undefined) return;
      // Just inside the start of the send, and the end of the receive.
      const at = rounded(flow.incoming ? ts + dur - INSET : ts + INSET);
      const ends = flow.incoming ? { ph: 'f', bp: 'e' } : { ph: 's' };
      lines.push({ ...ends, name: 'message', cat: 'message', ...track, ts: at, id: ids.get(flow) });
    },
  );
  return lines.map((line) => `${JSON.stringify(line)},\n`).join('');
}
