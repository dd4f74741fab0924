import { expect } from 'chai';
import {
  init,
  MpiError,
  Scope,
  startAll,
  testAll,
  testAny,
  testSome,
  waitAll,
  waitAny,
  waitSome,
  withScope,
} from 'tsmpi';

const { world, features } = init();
const { rank, size } = world;
const next = (rank + 1) % size;
const previous = (rank + size - 1) % size;

const receive = (tag, options) => world.irecv(new Int32Array(1), previous, { tag, ...options });
const send = (tag, options) => world.isend(Int32Array.of(100 * rank + tag), next, { tag, ...options });
const sent = (tag) => 100 * previous + tag;

function until(attempt) {
  for (;;) {
    const result = attempt();
    if (result && result.length !== 0) return result;
  }
}

describe('requests', () => {
  it('gives the same result to every wait', () => {
    const request = receive(1);
    expect(request.done).to.equal(false);
    expect(send(1).wait()).to.equal(undefined);
    until(() => request.test());
    expect(request.done).to.equal(true);
    expect(request.wait()).to.equal(request.wait());
    expect(request.wait().data[0]).to.equal(sent(1));
  });

  it('waits for all, in the order of the list, with one listed twice', () => {
    const first = receive(1);
    const results = waitAll([receive(2), first, first, send(1), send(2), world.iallreduce(1, 'sum')]);
    expect(results.map((result) => result?.data?.[0] ?? result)).to.eql([
      sent(2),
      sent(1),
      sent(1),
      undefined,
      undefined,
      size,
    ]);
    expect(waitAll([])).to.eql([]);
  });

  it('waits for any, and skips what was taken', () => {
    const receives = [receive(1), receive(2), receive(3)];
    for (const tag of [2, 3, 1]) {
      const sending = send(tag);
      const { index, value } = waitAny(receives);
      expect([index, value.data[0]]).to.eql([tag - 1, sent(tag)]);
      sending.wait();
      world.barrier();
    }
    expect([waitAny(receives), waitSome(receives)]).to.eql([undefined, []]);
  });

  it('gives each small send once from waitAny, though it was complete as it started', () => {
    const receives = [receive(1), receive(2)];
    const sends = [send(1), send(2)];
    expect([waitAny(sends).index, waitAny(sends).index]).to.have.members([0, 1]);
    expect(waitAny(sends)).to.equal(undefined);
    expect(waitAll(receives).map(({ data }) => data[0])).to.eql([sent(1), sent(2)]);
  });

  it('keeps the order of sends that complete at once and of those that do not', () => {
    const lengths = Array.from({ length: 200 }, (_, i) => [1, 60, 1000, 1001, 20_000][i % 5]);
    const results = withScope((scope) => {
      for (const [i, length] of lengths.entries()) world.isend(new Int32Array(length).fill(i), next, { scope });
      return lengths.map((length) => world.irecv(new Int32Array(length + 1), previous, { scope }));
    });
    const seen = waitAll(results).map(({ data, count }) => [count, data[0], data[count - 1]]);
    expect(seen).to.eql(lengths.map((length, i) => [length, i, i]));
  });

  it('tests without blocking, and loses nothing', () => {
    const receives = [receive(1), receive(2), receive(3)];
    expect([testAll(receives), testAny(receives), testSome(receives)]).to.eql([undefined, undefined, []]);
    world.barrier();
    send(3).wait();
    expect(until(() => testAny(receives)).index).to.equal(2);
    world.barrier();
    send(1).wait();
    expect(until(() => testSome(receives)).map(({ index }) => index)).to.eql([0]);
    world.barrier();
    send(2).wait();
    expect(waitSome(receives).map(({ index }) => index)).to.eql([1]);
    expect(testAll(receives).map(({ data }) => data[0])).to.eql([1, 2, 3].map(sent));
  });

  it('cancels a receive, so that a later one gets the message', () => {
    const request = receive(1);
    request.cancel();
    expect(() => request.wait())
      .to.throw('cancelled')
      .with.property('name', 'AbortError');
    expect(request.cancelled).to.equal(true);
    world.barrier();
    expect(waitAll([receive(1), send(1)])[0].data[0]).to.equal(sent(1));
  });

  it('delivers a message that matched before the cancel', () => {
    const request = receive(1);
    waitAll([send(1), send(2), receive(2)]);
    request.cancel();
    expect([request.wait().data[0], request.cancelled]).to.eql([sent(1), false]);
  });

  for (const mode of [undefined, 'synchronous']) {
    it(`completes ${mode ?? 'standard'} sends that the program dropped [misuse]`, () => {
      // A shorter one could be complete as soon as it has started.
      const data = new Int32Array(2000);
      const first = world.isend(data, next, { mode });
      for (let batch = 0; batch < 6; batch++) {
        const receives = Array.from({ length: 500 }, () => world.irecv(new Int32Array(2000), previous));
        for (let i = batch === 0 ? 1 : 0; i < 500; i++) world.isend(data, next, { mode });
        waitAll(receives);
        world.barrier();
      }
      expect(first.done).to.equal(true);
    });
  }

  it('reports a receive that fails after its communicator was freed [misuse]', () => {
    const comm = world.dup();
    const request = comm.irecv(new Int32Array(1), previous);
    comm.send(new Int32Array(2), next);
    comm.free();
    expect(() => request.wait())
      .to.throw(MpiError)
      .with.property('code', 'MPI_ERR_TRUNCATE');
  });

  it("keeps a collective's messages from a receive for any tag, on one rank", () => {
    const alone = init().self.cartesian({ dims: [1], periodic: [true] });
    const request = alone.irecv(new Int32Array(1));
    expect([...alone.alltoall(Int32Array.of(5))]).to.eql([5]);
    expect([...alone.ineighborAllgather(Int32Array.of(6)).wait()]).to.eql([6, 6]);
    using graph = alone.distGraph({ edges: [[0, 0]] });
    expect(graph.sources).to.eql([0]);
    alone.send(Int32Array.of(7), 0);
    expect([...request.wait().data]).to.eql([7]);
    alone.free();
  });

  it('fails only the request that failed [misuse]', () => {
    const requests = [world.irecv(new Int8Array(1), previous, { tag: 1 }), receive(2), send(1), send(2)];
    expect(() => waitAll(requests))
      .to.throw(MpiError)
      .with.property('code', 'MPI_ERR_TRUNCATE');
    expect(requests.map(({ done }) => done)).to.eql([true, true, true, true]);
    expect(requests[1].wait().data[0]).to.equal(sent(2));
  });

  it('refuses what is not a request', () => {
    expect(() => waitAll([Promise.resolve()])).to.throw(TypeError, '"requests[0]" must be a Request');
  });
});

describe('scopes', () => {
  it('completes its requests, and gives what the body gave', () => {
    const [request, sending] = withScope((scope) => [receive(1, { scope }), send(1, { scope })]);
    expect([request.done, sending.done, request.wait().data[0]]).to.eql([true, true, sent(1)]);
  });

  it('completes them at the end of a using block, and then takes no more', () => {
    let request, ended;
    {
      using scope = (ended = new Scope());
      request = receive(1, { scope });
      send(1, { scope });
    }
    expect(request.done).to.equal(true);
    expect(() => receive(1, { scope: ended })).to.throw('the scope has ended');
  });

  it('cancels its receives and rethrows at once when the body throws', () => {
    let request;
    const body = (scope) => {
      request = receive(9, { scope });
      throw new Error('from the body');
    };
    expect(() => withScope(body)).to.throw('from the body');
    expect(request.cancelled).to.equal(true);
  });

  it('does not count a cancelled receive as a failure', () => {
    expect(withScope((scope) => receive(9, { scope }).cancel() ?? 'ended')).to.equal('ended');
  });

  it('waits for all, then throws the failure [misuse]', () => {
    let good;
    const body = (scope) => {
      world.irecv(new Int8Array(1), previous, { tag: 1, scope });
      good = receive(2, { scope });
      [1, 2].forEach((tag) => send(tag, { scope }));
    };
    expect(() => withScope(body)).to.throw(MpiError, 'receive buffer');
    expect(good.done).to.equal(true);
  });
});

describe('persistent requests', () => {
  for (const mode of ['standard', 'buffered', 'synchronous', 'ready']) {
    it(`sends the buffer anew each round, in ${mode} mode`, () => {
      const data = new Int32Array(1);
      using incoming = world.recvInit(new Int32Array(1), previous, { tag: 3 });
      using outgoing = world.sendInit(data, next, { tag: 3, mode });
      for (let round = 0; round < 3; round++) {
        data[0] = 10 * rank + round;
        incoming.start();
        if (mode === 'ready') world.barrier();
        const [got] = waitAll([incoming, outgoing.start()]);
        expect([got.data[0], got.source, got.tag, got.count]).to.eql([10 * previous + round, previous, 3, 1]);
      }
    });
  }

  it('starts together in a scope, or is awaited', async () => {
    const into = new Int32Array(1);
    using incoming = world.recvInit(into, previous);
    using outgoing = world.sendInit(Int32Array.of(rank + 1), next);
    withScope((scope) => startAll([incoming, outgoing], { scope }));
    expect(into[0]).to.equal(previous + 1);
    into[0] = 0;
    await Promise.all([incoming.start(), outgoing.start()]);
    expect(into[0]).to.equal(previous + 1);
  });

  it('refuses a second start, starts again after a cancel, and is freed while active', () => {
    const incoming = world.recvInit(new Int32Array(1), previous, { tag: 4 });
    expect(() => startAll([incoming, incoming])).to.throw('listed twice');
    expect(() => incoming.start().start()).to.throw('has not completed');
    incoming.cancel();
    expect(() => incoming.wait()).to.throw('cancelled');
    world.barrier();
    expect(waitAll([incoming.start(), send(4)])[0].data[0]).to.equal(sent(4));
    incoming.start().free();
    incoming.free();
    expect(() => incoming.start()).to.throw('has been freed');
    world.barrier();
  });

  it('works again after a round failed [misuse]', () => {
    using incoming = world.recvInit(new Int32Array(1), previous, { tag: 5 });
    expect(() => waitAll([incoming.start(), world.isend(new Int32Array(2), next, { tag: 5 })])).to.throw(MpiError);
    expect(waitAll([incoming.start(), send(5)])[0].data[0]).to.equal(sent(5));
  });
});

describe('partitioned transfers', () => {
  const withMpi4 = features.partitioned
    ? it
    : (title) => it.skip(`${title} (this MPI lacks MPI-4's partitioned communication)`);

  withMpi4('sends partitions as they are ready, round after round', () => {
    const data = new Float64Array(8);
    using incoming = world.precvInit(new Float64Array(8), 2, previous, { tag: 2 });
    using outgoing = world.psendInit(data, 4, next, { tag: 2 });
    expect(() => outgoing.ready(0)).to.throw('call start() first');
    for (let round = 0; round < 2; round++) {
      startAll([incoming, outgoing]);
      data.fill(rank + round, 6);
      outgoing.ready(3);
      expect(() => outgoing.ready(3)).to.throw('already marked');
      expect(() => outgoing.ready(4)).to.throw(RangeError);
      expect(() => outgoing.wait()).to.throw('3 of the partitions are not marked');
      data.fill(-1, 0, 6);
      outgoing.ready([0, 1, 2]);
      until(() => incoming.arrived(1));
      const [{ data: got, count }] = waitAll([incoming, outgoing]);
      expect([count, ...got.subarray(5)]).to.eql([8, -1, previous + round, previous + round]);
    }
  });

  it('refuses uneven partitions, or says that the library lacks them', () => {
    const make = () => world.psendInit(new Int8Array(5), 2, next);
    if (features.partitioned) expect(make).to.throw(RangeError, 'do not split evenly');
    else
      expect(make)
        .to.throw(MpiError, /MPI v?\d.* does not support/)
        .with.property('code', 'MPI_ERR_UNSUPPORTED_OPERATION');
  });
});
