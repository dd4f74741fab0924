// The ways in which one rank can fail.
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { init, Op, withScope } from 'tsmpi';
import { note, onLastRank, runCase } from './cases.js';

function explode() {
  throw new Error('the cause');
}

await runCase({
  throw: onLastRank(explode),
  timer: onLastRank(() => void setTimeout(explode)),
  rejection: onLastRank(() => void Promise.resolve().then(explode)),
  exit: onLastRank(() => process.exit(Number(process.argv[3]))),
  exitCode: onLastRank(() => void (process.exitCode = 4)),
  unsettled: onLastRank(() => new Promise(() => {})),
  exitListener: onLastRank(() => void process.on('exit', explode)),
  abort: onLastRank(({ world }) => world.abort(9)),
  signal: onLastRank(() => process.kill(process.pid, process.argv[3]) && sleep(60_000)),

  unprintable: onLastRank(() => {
    throw { [Symbol.for('nodejs.util.inspect.custom')]: explode, detail: 'still shown' };
  }),

  overflow: onLastRank(({ self }) => {
    const descend = () => self.allreduce(1, 'sum') + descend();
    descend();
  }),

  failingHandler: onLastRank(() => {
    process.on('uncaughtException', explode);
    setTimeout(() => JSON.parse('{'));
  }),

  unwrapped: onLastRank(() => {
    process.emit = EventEmitter.prototype.emit;
    explode();
  }),

  withScope: onLastRank(({ world }) =>
    withScope((scope) => {
      world.irecv(new Int32Array(1), 0, { scope });
      world.isend(new Uint8Array(1 << 22), 0, { scope });
      explode();
    }),
  ),

  finally: onLastRank(async (universe) => {
    try {
      explode();
    } finally {
      universe.finalize();
      await sleep(50);
    }
  }),

  output: onLastRank(() => {
    const line = 'x'.repeat(1000);
    for (let i = 0; i < 4000; i++) {
      console.log(i, line);
      if (i % 4 === 0) console.error(i, line);
    }
    note('fault', Date.now());
    process.stdout.write('no newline');
    explode();
  }),

  closure() {
    const { world } = init();
    note('fault', Date.now());
    world.allreduce(new Float64Array(4), Op.create(explode));
  },

  beforeInit() {
    note('pid', process.pid);
    if ((process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK) === '1') explode();
    init().world.barrier();
  },

  async afterFinalize() {
    const universe = init();
    universe.finalize();
    if (universe.world.rank === 0) return;
    await sleep(2500);
    explode();
  },

  async handled() {
    const { world } = init();
    setTimeout(explode);
    const [error] = await once(process, 'uncaughtException');
    console.log(`handled ${error.message}, sum ${world.allreduce(1, 'sum')}`);
  },

  async waiting() {
    const { world } = init();
    note('pid', process.pid);
    world.barrier();
    note('ready', world.rank);
    if (world.rank === 0) world.recv(new Int32Array(1));
    else await world.irecv(new Int32Array(1));
  },
});
