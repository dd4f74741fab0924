// All ranks count primes. Meanwhile rank 0 serves their progress over HTTP, on the same thread that it computes on.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setImmediate as breathe } from 'node:timers/promises';
import { init } from 'tsmpi';

const { world } = init();
const LIMIT = 1_000_000;
const CHUNKS = 200;

function primesIn(chunk: number): number {
  let count = 0;
  for (let n = Math.max(2, (chunk * LIMIT) / CHUNKS); n < ((chunk + 1) * LIMIT) / CHUNKS; n++) {
    let divisor = 2;
    while (divisor * divisor <= n && n % divisor !== 0) divisor++;
    if (divisor * divisor > n) count++;
  }
  return count;
}

async function compute(): Promise<void> {
  for (let chunk = world.rank; chunk < CHUNKS; chunk += world.size) {
    await world.isend(Int32Array.of(primesIn(chunk)), 0);
    await breathe();
  }
}

if (world.rank > 0) await compute();
else {
  const progress = { chunks: 0, of: CHUNKS, primes: 0 };
  const server = createServer((_, response) => response.end(JSON.stringify(progress))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  console.log(`progress is at ${url}`);

  const collect = async (): Promise<void> => {
    for await (const message of world.messages()) {
      progress.primes += message.recv(Int32Array).data[0];
      if (++progress.chunks === CHUNKS) break;
    }
  };
  // Stands in for a browser that reloads the page.
  const watch = async (): Promise<(typeof progress)[]> => {
    const seen: (typeof progress)[] = [];
    while (seen.at(-1)?.chunks !== CHUNKS) seen.push((await (await fetch(url)).json()) as typeof progress);
    return seen;
  };
  const [seen] = await Promise.all([watch(), collect(), compute()]);
  server.close();

  assert.ok(seen[0].chunks < CHUNKS, 'the page was served while the work went on');
  assert.equal(seen.at(-1)?.primes, 78_498);
  console.log(`${progress.primes} primes below ${LIMIT}; the page was served ${seen.length} times`);
}
