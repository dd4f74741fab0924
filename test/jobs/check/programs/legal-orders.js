// Part of legal.js: orders of messages that only buffering allows, in programs that would do without it.
import { ANY_SOURCE, init, waitAny } from 'tsmpi';

const { world } = init();
const { rank } = world;
const one = () => new Int32Array(1);

// Rank 1 sends its two parts before it lets rank 2 go, but rank 0 happens to serve rank 2 first.
const choices = {
  waitAny() {
    const headers = [2, 1].map((source) => world.irecv(one(), source, { tag: 1 }));
    while (!headers[0].test());
    for (let i = 0; i < 2; i++) world.recv(one(), waitAny(headers).value.source, { tag: 2 });
  },
  iprobe() {
    for (const source of [2, 1]) {
      while (world.iprobe(source, { tag: 1 }) === undefined);
      for (const tag of [1, 2]) world.recv(one(), source, { tag });
    }
  },
  async await() {
    await Promise.all(
      [2, 1].map(async (source) => {
        for (const tag of [1, 2]) await world.irecv(one(), source, { tag });
      }),
    );
  },
  wildcard() {
    for (let i = 0; i < 2; i++) world.recv(one(), world.recv(one(), ANY_SOURCE, { tag: 1 }).source, { tag: 2 });
  },
};
for (const serve of Object.values(choices)) {
  if (rank === 0) await serve();
  if (rank === 2) world.recv(one(), 1);
  if (rank === 1 || rank === 2) for (const tag of [1, 2]) world.send(one(), 0, { tag });
  if (rank === 1) world.send(one(), 2);
  world.barrier();
}

// A receive that is posted before a collective, and a pipeline that runs ahead of its last rank.
const posted = world.irecv(one(), rank ^ 1);
world.send(one(), rank ^ 1);
world.barrier();
await world.iallreduce(1, 'sum');
posted.wait();
for (let i = 0; i < 200; i++) {
  if (rank > 0) world.recv(one(), rank - 1);
  if (rank < 3) world.send(one(), rank + 1);
  if (i % 50 === 0) world.bcast(one(), 0);
}
