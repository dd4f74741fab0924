import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Communicator, init, Request, wtime } from 'tsmpi';

const universe = init();

describe('the universe', () => {
  it('is the same each time, at the default thread level', () => {
    expect(init()).to.equal(universe);
    expect(universe).to.include({ threads: 'funneled', finalized: false, parent: undefined });
    expect(() => init({ threads: 'multiple' })).to.throw("already runs at thread level 'funneled'");
    expect(() => init({ threads: 'many' })).to.throw(TypeError, '"threads" must be one of');
  });

  it('numbers the ranks from 0', () => {
    const { world, self } = universe;
    expect([...world.allgather(world.rank)]).to.eql([...new Array(world.size).keys()]);
    expect([self.rank, self.size]).to.eql([0, 1]);
  });

  it('describes the host and the library', () => {
    const { processorName, libraryVersion, standardVersion, features } = universe;
    expect(hostname().split('.')[0]).to.equal(processorName.split('.')[0]);
    expect(libraryVersion).to.match(/MPI.*\d+\.\d+/s);
    expect(standardVersion.major).to.be.at.least(3);
    // Open MPI 5 states MPI 3.1, and has them.
    const modern = standardVersion.major >= 4 || libraryVersion.startsWith('Open MPI v5');
    expect(features).to.include({ persistentCollectives: modern, partitioned: modern, sessions: modern });
    expect(universe.tagUpperBound).to.be.at.least(32767);
    expect(universe.universeSize ?? 1).to.be.at.least(1);
  });

  it('counts seconds', async () => {
    const started = wtime();
    await sleep(20);
    expect(wtime() - started).to.be.within(0.015, 15);
    expect(universe.wtick).to.be.within(1e-12, 0.1);
  });

  it('has classes that only it can make', () => {
    expect(universe.world).to.be.instanceOf(Communicator);
    expect(() => new Communicator()).to.throw(TypeError, 'init().world');
    expect(() => new Request()).to.throw(TypeError, 'isend()');
  });
});
