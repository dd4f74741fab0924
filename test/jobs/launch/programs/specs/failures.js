import { assert, expect } from 'chai';
import { init } from 'tsmpi';

const { world } = init();

describe('outer', () => {
  it('passes', () => assert.equal(world.allreduce(1, 'sum'), world.size));

  it('fails on rank 1 before a collective', () => {
    assert.notEqual(world.rank, 1, 'the lone assertion');
    world.barrier();
  });

  describe('with a stray message', () => {
    after(() => console.log(`cleaned up with ${world.allreduce(1, 'sum')} ranks`));

    it('fails on <all> & "every" rank \x01', () => {
      if (world.rank === 0) world.send(Int32Array.of(1), 1);
      expect({ colour: 'red' }).to.deep.equal({ colour: 'blue' });
    });
  });

  it('does not get the stray message', () => {
    if (world.rank === 0) world.send(Int32Array.of(2), 1);
    if (world.rank === 1) assert.equal(world.recv(Int32Array).data[0], 2);
  });

  describe('with a broken hook', () => {
    before(() => assert.notEqual(world.rank, 0, 'the hook'));
    it('never runs', () => {});
  });

  it('blocks for ever', function () {
    this.timeout(300);
    if (world.rank === 0) world.recv(Int32Array);
  });

  it('exits', () => {
    if (world.rank === 1) process.exit(5);
    world.barrier();
  });

  it('leaves quietly', () => {
    if (world.rank === 1) process.exit(0);
    world.barrier();
  });

  it.skip('is skipped', () => {});

  it('comes last', () => world.barrier());
});
