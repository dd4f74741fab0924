import { inspect } from 'node:util';
import { expect } from 'chai';
import * as tsmpi from 'tsmpi';

const { AttributeKey, Datatype, init, Scope, view, Window } = tsmpi;
const universe = init();
const { world, self } = universe;
const { rank, size } = world;
const printed = (value) => inspect(value, { breakLength: Infinity, compact: true });

describe('console.log', () => {
  it('shows a communicator, its kind and whether it is freed', () => {
    expect(printed(world)).to.equal(`Communicator { name: 'world', rank: ${rank}, size: ${size} }`);
    const grid = self.cartesian({ dims: [1] });
    grid.name = 'grid';
    grid.free();
    const shape = 'dims: [ 1 ], periodic: [ false ], coords: [ 0 ]';
    expect(printed(grid)).to.equal(`CartesianCommunicator { name: 'grid', rank: 0, size: 1, ${shape}, freed: true }`);
    expect(printed(world.objects)).to.equal(`Objects { comm: ${printed(world)} }`);
    expect(printed(world.ragged)).to.equal(`Ragged { comm: ${printed(world)} }`);
    expect(printed(universe))
      .to.include(`Universe { world: ${printed(world)}`)
      .and.match(/library: '.*MPI/);
  });

  it('shows what a request is for, and how far it has come', () => {
    const scope = new Scope();
    const call = 'irecv of 1 × int8 from rank 0, tag 3, on self';
    const request = self.irecv(new Int8Array(1), 0, { tag: 3, scope });
    expect(printed(request)).to.equal(`Request { call: '${call}', state: 'pending' }`);
    expect(printed(scope)).to.equal(`Scope { open: true, pending: [ '${call}' ] }`);
    const persistent = self.sendInit(Int8Array.of(9), 0, { tag: 3 });
    expect(printed(persistent)).to.match(/^PersistentRequest \{ call: 'sendInit of .*', state: 'inactive' \}$/);
    persistent.start({ scope });
    scope[Symbol.dispose]();
    expect(printed(request)).to.include("state: 'done', result: { data: Int8Array(1) [ 9 ], source: 0");
    const sending = persistent.start();
    const message = self.mprobe();
    expect(printed(message)).to.equal('Message { source: 0, tag: 3, byteLength: 1, received: false }');
    message.recv(Int8Array);
    sending.wait();
    persistent.free();
    expect(printed(persistent)).to.include('freed: true');
  });

  it('shows datatypes, views, groups, keys and windows', () => {
    const column = Datatype.vector(2, 1, 2, Datatype.int8);
    const type = "Datatype { name: 'vector(int8)', size: 2, extent: 3 }";
    const array = 'Int8Array(3) [ 0, 0, 0 ]';
    expect(printed(view(new Int8Array(3), column))).to.equal(`View { datatype: ${type}, count: 1, array: ${array} }`);
    const group = self.group();
    const window = Window.allocate(self, Int32Array, 4);
    const fields = "name: 'a window on self', flavor: 'allocate', type: 'int32', rank: 0, lengths: 4";
    expect(window.withLockAll(() => printed(window))).to.equal(`Window { ${fields}, epoch: 'lockAll' }`);
    for (const each of [column, group, window]) each.free();
    expect(printed(column)).to.include('freed: true');
    expect(printed(group)).to.equal('Group { rank: 0, size: 1, freed: true }');
    expect(printed(window)).to.equal(`Window { ${fields}, freed: true }`);
    expect(printed(new AttributeKey({ copy: String }))).to.include('copy: [Function: String]');
  });
});
