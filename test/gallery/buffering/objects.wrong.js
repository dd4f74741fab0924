// Both ranks send an object first.
// ranks: 2
// says: head-to-head sends
// says: objects.send of
import { init } from 'tsmpi';

const { world } = init();
const peer = 1 - world.rank;
world.objects.send({ from: world.rank }, peer); // reported
world.objects.recv(peer); // reported
