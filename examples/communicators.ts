// Teams of two, a communicator of their leaders, and a library's private channel.
import assert from 'node:assert/strict';
import { AttributeKey, type Communicator, init } from 'tsmpi';

const { world } = init();

using team = world.split(Math.floor(world.rank / 2));
team.name = 'team';
const members = team.reduce(1, 'sum', 0);

using everyone = world.group();
using evens = everyone.rangeIncl([[0, world.size - 1, 2]]);
using leaders = world.create(evens);
assert.equal(leaders !== undefined, team.rank === 0);
const total = leaders?.allreduce(members ?? 0, 'sum');
assert.equal(team.bcast(total ?? 0, 0), world.size);

// A library keeps its messages apart from its caller's with a duplicate, made once and freed with the original.
const CHANNEL = new AttributeKey<Communicator>({ onDelete: (channel) => channel.free() });
function channelOf(comm: Communicator): Communicator {
  if (!comm.getAttribute(CHANNEL)) comm.setAttribute(CHANNEL, comm.dup());
  return comm.getAttribute(CHANNEL)!;
}
assert.equal(channelOf(team).compare(team), 'congruent');
assert.equal(channelOf(team), channelOf(team));

if (world.rank === 0) console.log(`${total} ranks form ${evens.size} teams`);
