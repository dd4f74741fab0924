// The parents and the children of the process-management tests. The first argument names the part to play.
import { fileURLToPath } from 'node:url';
import { init, Port } from 'tsmpi';

const { world, parent, appNumber, features } = init();
const [part, ...args] = process.argv.slice(2);
const self = fileURLToPath(import.meta.url);
const say = (value) => world.rank === 0 && console.log(JSON.stringify(value));
const textOf = (value) => Buffer.from(JSON.stringify(value));

function hearFromAll(children) {
  const heard = Array.from({ length: world.rank === 0 ? children.remoteSize : 0 }, (_, child) =>
    JSON.parse(children.recv(Buffer, child).data),
  );
  children.disconnect();
  say(heard);
}

function errorOf(attempt) {
  try {
    attempt();
  } catch ({ code, message }) {
    return { code, message };
  }
}

const parts = {
  features: () => say(features),
  child() {
    parent.send(textOf({ rank: world.rank, size: world.size, parents: parent.remoteSize, appNumber, args }), 0);
    parent.disconnect();
  },
  script: () => hearFromAll(world.spawnScript(new URL(import.meta.url), { ranks: 2, args: ['child', ...args] })),
  multiple() {
    const programs = ['a', 'b'].map((name, i) => ({
      command: process.execPath,
      args: [self, 'child', name],
      ranks: i + 1,
    }));
    hearFromAll(world.spawnMultiple(programs));
  },
  merging() {
    const both = (parent ?? world.spawn(process.execPath, { args: [self, 'merging'] })).merge({
      high: Boolean(parent),
    });
    const sum = both.allreduce(both.rank, 'sum');
    both.free();
    if (!parent) say([both.size, sum]);
  },
  failing() {
    if (parent) throw new Error('the child failed');
    world.spawnScript(self, { args: ['failing'] }).recv(Int8Array);
  },
  refused() {
    say(
      [
        () => world.spawn('no-such-program'),
        () => world.spawnScript('no-such.js'),
        () => world.spawn(process.execPath, { args: ['a\0b'] }),
        () => Port.open().free(),
      ].map(errorOf),
    );
  },
  ports() {
    const serving = world.rank === 0;
    const side = world.split(Number(serving));
    const port = serving ? Port.open() : undefined;
    port?.publish('tsmpi test');
    world.barrier();
    const other = serving ? side.accept(port) : side.connect(Port.lookup('tsmpi test'));
    const sum = other.allreduce(world.rank, 'sum');
    const pending = other.irecv(new Int8Array(1));
    const refusal = errorOf(() => other.disconnect());
    pending.cancel();
    other.disconnect();
    port?.free();
    say({
      sum,
      refusal: refusal.code,
      after: errorOf(() => other.barrier()).code,
      lookup: serving && errorOf(() => Port.lookup('tsmpi test')).code,
    });
  },
};
parts[part]();
