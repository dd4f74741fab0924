// A reduction whose closure fails on whichever ranks run it. The argument says how.
import { init, Op } from 'tsmpi';

const { world } = init();
const nonblocking = process.argv[2] === 'nonblocking';
const op = Op.create(() => {
  if (nonblocking) world.barrier();
  throw new SyntaxError('no way to combine these');
});

try {
  const result = nonblocking ? await world.iallreduce(1, op) : world.reduce(1, op, 0);
  if (result !== undefined) console.log(`went on with ${result}`);
} catch (error) {
  console.log(`went on after ${error}`);
}
