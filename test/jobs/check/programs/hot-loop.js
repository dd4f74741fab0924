// So many calls that check mode stops taking a stack trace for each, and then a wrong one.
import { init } from 'tsmpi';

const { world } = init();
const data = new Int32Array(1);
const STEPS = 20_000;

for (let step = 1; step <= STEPS; step++) {
  if (world.rank === 0) world.send(data, 1, { mode: 'buffered' });
  else world.recv(step < STEPS ? data : new Float32Array(1), 0);
}
