// Two ranks move more elements than a C int can count. Each holds one array of a little over 2 GiB.
import assert from 'node:assert/strict';
import { init, PROC_NULL } from 'tsmpi';

const { world, libraryVersion } = init();
const LENGTH = 2 ** 31 + 4099;
const array = new Int8Array(LENGTH + 1);
const data = array.subarray(0, LENGTH);
const sender = world.rank === 0;

// Each round marks new values: on both sides of every place where a count could be cut, and all along the way.
const places = [2 ** 30 - 1, 2 ** 30, 2 ** 31 - 1, 2 ** 31, LENGTH - 1];
for (let place = 0; place < LENGTH; place += 1_000_003) places.push(place);
let round = 0;

async function check(title, move) {
  const mark = (place) => 1 + ((place + round) % 127);
  round++;
  if (sender) for (const place of places) data[place] = mark(place);
  const received = await move();
  if (received?.count !== undefined) assert.equal(received.count, LENGTH, title);
  const got = received?.data ?? data;
  assert.equal(
    places.find((place) => got[place] !== mark(place)),
    undefined,
    title,
  );
  assert.equal(array[LENGTH], 0, title);
  if (!sender) console.log(title);
}

await check('send and recv', () => (sender ? world.send(data, 1) : world.recv(array, 0)));
await check('isend and irecv', () => (sender ? world.isend(data, 1) : world.irecv(data, 0)));
await check('bcast', () => void world.bcast(data, 0));
const ibcast = () => void world.ibcast(data, 0).wait();
if (/MPICH Version:\s+(3|4\.[01])/.test(libraryVersion))
  assert.throws(ibcast, { name: 'RangeError', message: /limit is 2147483647/ });
else await check('ibcast', ibcast);
await check('recv of unknown length', () => (sender ? world.send(data, 1) : world.recv(Int8Array, 0)));

await check('sendrecv', () =>
  sender
    ? void world.sendrecv(data, 1, new Int8Array(0), PROC_NULL)
    : world.sendrecv(new Int8Array(0), PROC_NULL, data, 0),
);
