// One-way times of comm.objects, from a ping-pong between two ranks.
import { filled, measure, world } from './measure.js';

const { objects, rank } = world;
const peer = 1 - rank;

const pingPong = (send, receive) => (repeats) => {
  for (let i = 0; i < repeats; i++) {
    if (rank === 0) send();
    receive();
    if (rank === 1) send();
  }
};
const objectPingPong = (value) =>
  pingPong(
    () => objects.send(value, peer),
    () => objects.recv(peer),
  );

await measure('objects: small plain object', 2, objectPingPong({ id: 17, name: 'sample', x: 2.5, ok: true }));

const array = filled(Float64Array, 64 * 2 ** 20);
await measure('objects: object with a 64 MiB array', 2, objectPingPong({ id: 17, array }));
// Like an object, this arrives in new memory.
await measure(
  'objects: bare 64 MiB array',
  2,
  pingPong(
    () => world.send(array, peer),
    () => world.recv(Float64Array, peer),
  ),
);
await measure(
  'objects: bare 64 MiB array, into a reused buffer',
  2,
  pingPong(
    () => world.send(array, peer),
    () => world.recv(array, peer),
  ),
);
