// Couples two models, each on its own ranks: a collective gives each group the other's data.
import assert from 'node:assert/strict';
import { init, PROC_NULL, ROOT } from 'tsmpi';

const { world } = init();

if (world.size === 1) console.log('one rank makes only one group; try -n 2');
else {
  const isOcean = world.rank % 2 === 0;
  using model = world.split(isOcean ? 0 : 1);
  using coupler = model.createIntercommunicator({ bridge: world, remoteLeader: isOcean ? 1 : 0 });

  // The ocean's leader tells the atmosphere the time step. The rest of the ocean takes no part.
  const step = coupler.bcast(isOcean ? 0.25 : 0, !isOcean ? 0 : model.rank === 0 ? ROOT : PROC_NULL);
  assert.equal(step, 0.25);

  const heat = coupler.allreduce(isOcean ? 3 : -1, 'sum');
  assert.equal(heat, coupler.remoteSize * (isOcean ? -1 : 3));

  using both = coupler.merge({ high: !isOcean });
  assert.equal(both.rank, isOcean ? model.rank : coupler.remoteSize + model.rank);
  if (world.rank === 0)
    console.log(`${model.size} ocean ranks got ${heat} from ${coupler.remoteSize} of the atmosphere`);
}
