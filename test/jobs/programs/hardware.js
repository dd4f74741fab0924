// Splits ranks that the launcher has bound to one hardware thread each, and compares with what Linux says.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { init } from 'tsmpi';

const universe = init();
const { world, features } = universe;
const [, cpu] = /^Cpus_allowed_list:\s+(\d+)$/m.exec(readFileSync('/proc/self/status', 'utf8'));
const folder = `/sys/devices/system/cpu/cpu${cpu}`;
const places = {
  hwthread: cpu,
  core: readFileSync(`${folder}/topology/thread_siblings_list`, 'utf8'),
  socket: readFileSync(`${folder}/topology/physical_package_id`, 'utf8'),
  numa: readdirSync(folder).find((name) => /^node\d/.test(name)),
};

for (const [resource, place] of Object.entries(places)) {
  const expected = world.objects.allgather(place).flatMap((each, rank) => (each === place ? [rank] : []));
  const part = world.splitHardware(resource, -world.rank);
  assert.deepEqual([resource, ...part.allgather(world.rank)], [resource, ...expected.reverse()]);
  part.free();
}
assert.throws(() => world.splitHardware('NUMA'), /splitHardware: "resource" must be .*'numa'/);

if (features.hardwareResources) {
  // The standard lets a library list nothing, and MPICH 4.2 does.
  const resources = universe.hardwareResources();
  assert.equal(typeof resources, 'object');
  assert.notEqual(resources['hwloc://Core'], 'false');
} else assert.throws(universe.hardwareResources, { code: 'MPI_ERR_UNSUPPORTED_OPERATION' });
