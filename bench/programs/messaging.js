// Point-to-point and collective times on two ranks. messaging.c and messaging.py are its twins.
import { PROC_NULL, waitAll } from 'tsmpi';
import { filled, measure, world } from './measure.js';
import { useVariety } from './variety.js';

const WINDOW = 64;
const SIZES = { '8 B': 8, '64 KiB': 2 ** 16, '1 MiB': 2 ** 20, '64 MiB': 2 ** 26 };
const { rank } = world;
const [allData, allInto] = [filled(Float64Array, 2 ** 26), filled(Float64Array, 2 ** 26)];
let [data, into] = [allData.subarray(0, 1), allInto.subarray(0, 1)];

function pingPong(repeats) {
  for (let i = 0; i < repeats; i++) {
    if (rank === 0) world.send(data, 1);
    world.recv(into, 1 - rank);
    if (rank === 1) world.send(data, 0);
  }
}

async function awaitedPingPong(repeats) {
  for (let i = 0; i < repeats; i++) {
    if (rank === 0) await world.isend(data, 1);
    await world.irecv(into, 1 - rank);
    if (rank === 1) await world.isend(data, 0);
  }
}

const { signal } = new AbortController();

async function pingPongWithSignal(repeats) {
  for (let i = 0; i < repeats; i++) {
    if (rank === 0) await world.isend(data, 1, { signal });
    await world.irecv(into, 1 - rank, { signal });
    if (rank === 1) await world.isend(data, 0, { signal });
  }
}

// The root alternates, so that it cannot run ahead.
function bcast(repeats) {
  for (let i = 0; i < 2 * repeats; i++) world.bcast(data, i & 1);
}

function allreduce(repeats) {
  for (let i = 0; i < repeats; i++) world.allreduce(data, 'sum', { into });
}

function alltoall(repeats) {
  for (let i = 0; i < repeats; i++) world.alltoall(data, { into });
}

function barrier(repeats) {
  for (let i = 0; i < repeats; i++) world.barrier();
}

function scalarAllreduce(repeats) {
  for (let i = 0; i < repeats; i++) world.allreduce(0.5, 'sum');
}

function sendNowhere(repeats) {
  for (let i = 0; i < repeats; i++) world.send(data, PROC_NULL);
}

const cells = Array.from({ length: WINDOW }, (_, j) => (rank ? allInto : allData).subarray(j, j + 1));

function windows(repeats) {
  for (let i = 0; i < repeats; i++) {
    if (rank === 0) {
      waitAll(cells.map((cell) => world.isend(cell, 1)));
      world.recv(into, 1);
    } else {
      waitAll(cells.map((cell) => world.irecv(cell, 0)));
      world.send(data, 0);
    }
  }
}

await useVariety(world);
await measure('send to PROC_NULL', 1, sendNowhere);
await measure('barrier', 1, barrier);
await measure('scalar allreduce', 1, scalarAllreduce);
await measure('message in a window of 64', WINDOW, windows);
for (const [name, size] of Object.entries(SIZES)) {
  [data, into] = [allData.subarray(0, size / 8), allInto.subarray(0, size / 8)];
  await measure(`ping-pong ${name}`, 2, pingPong);
  if (size === 8 || size === 2 ** 26) await measure(`awaited ping-pong ${name}`, 2, awaitedPingPong);
  if (size === 8) await measure(`awaited ping-pong ${name}, with a signal`, 2, pingPongWithSignal);
  await measure(`bcast ${name}`, 2, bcast);
  await measure(`allreduce ${name}`, 1, allreduce);
  if (size > 8) await measure(`alltoall ${name}`, 1, alltoall);
}
