import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { init, PROC_NULL, Scope, withScope } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const next = (rank + 1) % size;
const previous = (rank + size - 1) % size;

const receive = (tag, options) => world.irecv(new Int32Array(1), previous, { tag, ...options });
const send = (tag, options) => world.isend(Int32Array.of(100 * rank + tag), next, { tag, ...options });
const sent = (tag) => 100 * previous + tag;
const failureOf = (request) =>
  request.then(
    () => expect.fail('it succeeded'),
    (error) => error,
  );

describe('awaiting', () => {
  it('runs timers while it waits', async () => {
    // The message leaves from a timer, so a wait that blocked would never end.
    const [{ data }] = await Promise.all([receive(1), sleep(20).then(() => send(1))]);
    expect(data[0]).to.equal(sent(1));
  });

  it('runs timers during a chain of requests that complete at once', async () => {
    let fired = false;
    setTimeout(() => (fired = true), 1);
    using comm = init().self.dup();
    while (!fired) await comm.ibarrier();
    expect(fired).to.equal(true);
  });

  it('runs timers during a chain of sends that are complete as they start', async () => {
    let fired = false;
    setTimeout(() => (fired = true), 1);
    const data = Int32Array.of(1);
    for (let i = 0; i < 1e7 && !fired; i++) await world.isend(data, PROC_NULL);
    expect(fired).to.equal(true);
  });

  it('gives one result to waits and awaits, in either order', async () => {
    const [first, second] = [receive(1), receive(2)];
    const awaiting = second.then((result) => result);
    const sends = [send(1), send(2)];
    expect(second.wait()).to.equal(await awaiting);
    expect(await first).to.equal(first.wait());
    expect(await first).to.equal(await first);
    await Promise.all(sends);
  });

  it('races requests, and the loser goes on', async () => {
    const [slow, quick] = [receive(1), receive(2)];
    await send(2);
    expect((await Promise.race([slow, quick])).tag).to.equal(2);
    await world.ibarrier();
    await send(1);
    expect((await slow).data[0]).to.equal(sent(1));
  });

  it('completes thousands of requests, in any order', async () => {
    const count = 2000;
    const receives = Promise.all(Array.from({ length: count }, (_, tag) => receive(tag)));
    await Promise.all(Array.from({ length: count }, (_, i) => send((i * 769) % count)));
    expect((await receives).map(({ data }) => data[0])).to.eql(Array.from({ length: count }, (_, tag) => sent(tag)));
  });

  it('moves a large message that starts after the loop has gone to sleep', async () => {
    const into = new Uint8Array(2 ** 23);
    await Promise.all([
      world.irecv(into, previous),
      sleep(40).then(() => world.isend(new Uint8Array(2 ** 23).fill(rank + 1), next)),
    ]);
    expect([into[0], into.at(-1)]).to.eql([previous + 1, previous + 1]);
  });

  it('rejects only the request that failed [misuse]', async () => {
    const outcomes = await Promise.allSettled([
      world.irecv(new Int8Array(1), previous, { tag: 1 }),
      receive(2),
      send(1),
      send(2),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code)).to.eql(['MPI_ERR_TRUNCATE', undefined, undefined, undefined]);
  });

  it('ends an async scope after its requests', async () => {
    let request, sending;
    const result = await withScope(async (scope) => {
      request = receive(1, { scope });
      sending = sleep(5).then(() => send(1));
      return 'given';
    });
    expect([result, request.done]).to.eql(['given', true]);
    await sending;
    {
      await using scope = new Scope();
      request = receive(2, { scope });
      send(2, { scope });
    }
    expect(request.done).to.equal(true);
  });

  it('cancels the receives of an async scope that throws', async () => {
    let request;
    const error = await failureOf(
      withScope(async (scope) => {
        request = receive(9, { scope });
        await sleep(1);
        throw new Error('from the body');
      }),
    );
    expect([error.message, request.cancelled]).to.eql(['from the body', true]);
  });
});

describe('signals', () => {
  it('times a receive out, and leaves the message for the next', async () => {
    const request = receive(1, { signal: AbortSignal.timeout(10) });
    const error = await failureOf(request);
    expect(error.name).to.equal('TimeoutError');
    expect(() => request.wait()).to.throw(error);
    await world.ibarrier();
    expect((await Promise.all([receive(1), send(1)]))[0].data[0]).to.equal(sent(1));
  });

  it('delivers a message that won the race', async () => {
    const controller = new AbortController();
    const request = receive(1, { signal: controller.signal });
    await Promise.all([send(1), send(2), receive(2)]);
    controller.abort();
    expect((await request).data[0]).to.equal(sent(1));
  });

  it('takes no message with a signal that has already fired', async () => {
    const sending = send(1);
    world.probe(previous, { tag: 1 });
    expect(await failureOf(receive(1, { signal: AbortSignal.abort('too late') }))).to.equal('too late');
    expect((await receive(1)).data[0]).to.equal(sent(1));
    await sending;
  });

  it('cancels many receives with one signal, and without a warning', async () => {
    const warnings = [];
    const note = (warning) => warnings.push(warning);
    process.on('warning', note);
    const controller = new AbortController();
    const failures = Promise.all(
      Array.from({ length: 30 }, () => failureOf(receive(9, { signal: controller.signal }))),
    );
    await sleep(1);
    controller.abort('stop');
    expect(await failures).to.eql(new Array(30).fill('stop'));
    process.off('warning', note);
    expect(warnings).to.eql([]);
  });

  it('gives up on a send, which MPI still delivers [misuse]', async () => {
    const signal = AbortSignal.timeout(5);
    const [error] = await Promise.all([failureOf(send(1, { mode: 'synchronous', signal })), once(signal, 'abort')]);
    expect(error.name).to.equal('TimeoutError');
    await world.ibarrier();
    expect((await receive(1)).data[0]).to.equal(sent(1));
  });
});

describe('messages()', () => {
  it('yields each message in order, and takes none after a break', async () => {
    const sends = [0, 1, 2, 3].map((i) => world.isend(new Int16Array(i).fill(rank), next, { tag: 8 }));
    const lengths = [];
    for await (const message of world.messages({ source: previous, tag: 8 })) {
      if (lengths.push(message.recv(Int16Array).count) === 3) break;
    }
    expect(lengths).to.eql([0, 1, 2]);
    expect([...world.recv(Int16Array, previous).data]).to.eql([previous, previous, previous]);
    await Promise.all(sends);
  });

  it('throws the reason of its signal', async () => {
    const iterator = world.messages({ tag: 9, signal: AbortSignal.timeout(5) })[Symbol.asyncIterator]();
    expect((await failureOf(iterator.next())).name).to.equal('TimeoutError');
  });

  it('ends when the communicator is freed', async () => {
    const comm = world.dup();
    setTimeout(() => comm.free(), 5);
    expect(await comm.messages()[Symbol.asyncIterator]().next()).to.include({ done: true });
  });
});
