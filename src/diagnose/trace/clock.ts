// Relates each rank's clock to rank 0's. Times are in milliseconds.
import { readFileSync, readlinkSync } from 'node:fs';
import { job } from '../../native/abort.ts';
import { library } from '../../native/addon.ts';
import type { Channel } from './channel.ts';

const ROUND_TRIPS = 12;

/** At this rank's time `at`, rank 0's clock was `offset` ahead. */
export interface Reading {
  readonly at: number;
  readonly offset: number;
}

// Processes with the same answer share the system's monotonic clock.
function clockName(): string {
  try {
    return [
      library.processorName,
      readFileSync('/proc/sys/kernel/random/boot_id'),
      readlinkSync('/proc/self/ns/time'),
    ].join();
  } catch {
    return library.processorName;
  }
}

// The monotonic clock minus performance.now(). The tightest of a few readings is the one that nothing interrupted.
function monotonicBase(): number {
  const readings = Array.from({ length: 5 }, () => {
    const [before, monotonic, after] = [performance.now(), Number(process.hrtime.bigint()) / 1e6, performance.now()];
    return { error: after - before, base: monotonic - (before + after) / 2 };
  });
  return readings.sort((a, b) => a.error - b.error)[0].base;
}

// The quickest round trip has the least room for a difference between its two legs.
function measureOffset(channel: Channel, rank: number): number {
  let best = { trip: Infinity, offset: 0 };
  for (let i = 0; i < ROUND_TRIPS; i++) {
    const asked = performance.now();
    channel.send(null, rank);
    const theirs = channel.receive<number>(rank);
    const trip = performance.now() - asked;
    if (trip < best.trip) best = { trip, offset: asked + trip / 2 - theirs };
  }
  return best.offset;
}

/** Every rank calls it. Rank 0 times round trips to one rank of each host; the host's others follow from that one. */
export function synchronize(channel: Channel): Reading {
  const own = { clock: clockName(), base: monotonicBase() };
  if (job.rank > 0) {
    channel.send(own, 0);
    for (;;) {
      const offset = channel.receive<number | null>(0);
      if (offset !== null) return { at: performance.now(), offset };
      channel.send(performance.now(), 0);
    }
  }
  // For each host: rank 0's time minus the host's monotonic clock.
  const hosts = new Map([[own.clock, -own.base]]);
  for (let rank = 1; rank < job.size; rank++) {
    const { clock, base } = channel.receive<typeof own>(rank);
    if (!hosts.has(clock)) hosts.set(clock, measureOffset(channel, rank) - base);
    channel.send(hosts.get(clock)! + base, rank);
  }
  return { at: performance.now(), offset: 0 };
}

/** Converts this rank's times to microseconds on rank 0's clock. Clocks drift, so it goes evenly between two readings. */
export function aligned(first: Reading, last: Reading): (time: number) => number {
  const drift = last.at > first.at ? (last.offset - first.offset) / (last.at - first.at) : 0;
  return (time) => 1000 * (time + first.offset + drift * (time - first.at));
}
