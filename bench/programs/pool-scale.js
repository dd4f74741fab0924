// pool-scale.js map|submit|promises COUNT [JOURNAL]: prints the time that many tasks take on a single rank, and how far
// the process grows.
import assert from 'node:assert/strict';
import { init } from 'tsmpi';
import { withPool } from 'tsmpi/pool';

const [way, count, journal] = [process.argv[2], Number(process.argv[3]), process.argv[4]];
let [ran, peak] = [0, 0];
const look = () => (peak = Math.max(peak, process.memoryUsage.rss()));

function* inputs() {
  for (let i = 0; i < count; i++) yield { i, rate: i / count };
}

const ways = {
  async map(pool) {
    let expected = 0;
    for await (const result of pool.map('work', inputs(), { journal })) {
      assert.equal(result, expected);
      if (expected++ % 1000 === 0) look();
    }
    assert.equal(expected, count);
  },
  async submit(pool) {
    const results = Array.from(inputs(), (input) => pool.submit('work', input));
    for (let i = 0; i < count; i++) {
      assert.equal(await results[i], i);
      if (i % 1000 === 0) look();
    }
  },
  // The least that a queue of calls can hold.
  promises() {
    const queue = [];
    const results = Array.from(inputs(), (input) => new Promise((resolve) => queue.push({ input, resolve })));
    look();
    assert.equal(results.length, queue.length);
  },
};

await withPool(init().world, { work: ({ i }) => (ran++, i) }, async (pool) => {
  const [before, started] = [look(), performance.now()];
  await ways[way](pool);
  console.log(JSON.stringify({ ns: 1e6 * (performance.now() - started), MiB: (peak - before) / 2 ** 20, ran }));
});
