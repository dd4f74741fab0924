// Sessions beside init(), and the calls of MPI-4 and ULFM that a library may lack. test/jobs has sessions alone.
import { expect } from 'chai';
import { Group, init, Intercommunicator } from 'tsmpi';
import { Session } from 'tsmpi/session';

const { world, features } = init();
const { rank, size } = world;

function expectUnsupported(body, message) {
  expect(body).to.throw(message).with.property('code', 'MPI_ERR_UNSUPPORTED_OPERATION');
}

if (!features.sessions) {
  it('Session.open says that this MPI has no sessions', () => expectUnsupported(Session.open, /MPI.* sessions/));
}

(features.sessions ? describe : describe.skip)(`a session${features.sessions ? '' : ' (this MPI has none)'}`, () => {
  let session;
  beforeEach(() => (session = Session.open()));
  afterEach(() => session.close());

  it('describes its process sets', () => {
    expect(session.processSets()).to.include.members(['mpi://WORLD', 'mpi://SELF']);
    expect(session.processSetInfo('mpi://WORLD')).to.include({ mpi_size: String(size) });
    expect(session.group('mpi://WORLD')).to.include({ rank, size });
    expect(session.getInfo()).to.have.property('thread_level');
    expect(session.features).to.equal(features);
  });

  it('makes communicators of sets, again and again, with channels of their own', () => {
    for (let i = 0; i < 3; i++) {
      const all = session.communicator('mpi://WORLD');
      const sent = all.isend(Int32Array.of(i), rank);
      expect([all.rank, all.size, world.iprobe()]).to.eql([rank, size, undefined]);
      expect([all.recv(Int32Array, rank).data[0], all.allreduce(1, 'sum')]).to.eql([i, size]);
      sent.wait();
    }
    expect(session.communicator('mpi://SELF', { tag: 'org.example.own' })).to.include({ rank: 0, size: 1 });
  });

  it('makes communicators of groups, which only the members ask for', () => {
    const all = session.group('mpi://WORLD');
    const evens = all.rangeIncl([[0, size - 1, 2]]);
    const odds = all.difference(evens);
    const [own, other] = rank % 2 === 0 ? [evens, odds] : [odds, evens];
    expect(session.communicator(other)).to.equal(undefined);
    const half = session.communicator(own);
    expect([...half.allgather(rank)]).to.eql([...new Array(size).keys()].filter((each) => each % 2 === rank % 2));
    if (size > 1) {
      const bridge = session.intercommunicator(own, other);
      expect(bridge).to.be.instanceOf(Intercommunicator);
      expect(bridge.allreduce(1, 'sum')).to.equal(other.size);
    }
    expect(() => session.intercommunicator(own, all)).to.throw(RangeError, 'none that "own" has');
    expect(() => session.intercommunicator(other, own)).to.throw(RangeError, 'must be a member');
    for (const group of [evens, odds]) group.free();
  });

  it('frees what it gave when it closes, and leaves the rest alone', () => {
    const other = Session.open({ info: { hint: 'unknown' } });
    const [given, kept] = [other.communicator('mpi://WORLD'), session.communicator('mpi://WORLD')];
    const groups = Array.from({ length: 200 }, (_, i) => {
      const group = other.group('mpi://SELF');
      if (i > 0) group.free();
      return group;
    });
    const derived = given.dup();
    other.close();
    other[Symbol.dispose]();
    for (const use of [() => given.barrier(), () => groups[0].incl([]), () => other.processSets()]) {
      expect(use).to.throw().with.property('code', 'ERR_MPI_FREED');
    }
    expect([derived, kept].map((comm) => comm.allreduce(1, 'sum'))).to.eql([size, size]);
    derived.free();
  });

  it('names a wrong argument', () => {
    expect(() => session.communicator('mpi://world')).to.throw(RangeError, /no process set.*mpi:\/\/WORLD/);
    expect(() => session.communicator(world)).to.throw(TypeError, '"members"');
    expect(() => session.group(0)).to.throw(TypeError, '"name"');
    expect(() => session.communicator('mpi://SELF', { tag: 'x'.repeat(256) })).to.throw(RangeError, '"tag"');
    expect(() => Session.open({ threads: 'multiple' })).to.throw("already runs at thread level 'funneled'");
    expect(() => new Session()).to.throw(TypeError, 'Session.open()');
    const freed = Group.empty();
    freed.free();
    expect(() => session.communicator(freed)).to.throw('has been freed');
  });
});

describe('a job that is not fault tolerant', () => {
  it('says so, and how to start one', () => {
    expect(features.faultTolerance).to.equal(false);
    for (const call of ['revoke', 'isRevoked', 'shrink', 'agree', 'iagree', 'failedRanks', 'acknowledgeFailures']) {
      expectUnsupported(() => world[call](true), new RegExp(`^${call}: .*--fault-tolerant`));
    }
  });
});
