import assert from 'node:assert/strict';
import { decode, encode } from '@msgpack/msgpack';
import { expect } from 'chai';
import { ANY_SOURCE, init, PROC_NULL, waitAll, waitAny, withScope } from 'tsmpi';

const { world } = init();
const { rank, size } = world;
const next = (rank + 1) % size;
const previous = (rank + size - 1) % size;

function awkward(seed) {
  const value = {
    seed,
    map: new Map([[{ key: 1 }, new Set([2n ** 70n, -0, NaN])]]),
    holes: Object.assign([], { 3: '\ud800' }),
    date: new Date(seed),
    error: new RangeError('out', { cause: 1 }),
    array: Float32Array.of(seed, 0.5),
    hostile: JSON.parse('{"__proto__": {"admin": true}}'),
  };
  value.self = value;
  return value;
}
const large = (seed, bytes = 10e6) => ({ seed, data: new Uint8Array(bytes).fill(seed + 1) });

describe('objects, point to point', () => {
  let comm, objects;
  before(() => ({ objects } = comm = world.dup()));
  after(() => comm.free());

  it('delivers what structuredClone gives, with the source and the tag', () => {
    const sent = objects.isend(awkward(rank), next, { tag: 7 });
    const { value, ...status } = objects.recv(previous);
    sent.wait();
    assert.deepEqual(value, structuredClone(awkward(previous)));
    expect(value.self).to.equal(value);
    expect(status).to.deep.equal({ source: previous, tag: 7 });
  });

  it('exchanges values of every size with sendrecv', () => {
    for (const bytes of [0, 200, 5000, 70000, 3e6]) {
      const { value, tag } = objects.sendrecv(large(rank, bytes), next, previous, { sendTag: 2, recvTag: 2 });
      assert.deepEqual([value, tag], [large(previous, bytes), 2]);
    }
  });

  it('copies a value when isend is called', async () => {
    const value = large(rank, 1e6);
    const sent = objects.isend(value, next);
    value.data.fill(0);
    objects.isend(large(99, 1e6), PROC_NULL).wait();
    assert.deepEqual((await objects.irecv(previous)).value, large(previous, 1e6));
    await sent;
  });

  it('does not deadlock when every rank posts irecv and then sends 10 MB', () => {
    const request = objects.irecv(previous);
    objects.send(large(rank), next);
    assert.deepEqual(request.wait().value, large(previous));
  });

  it('keeps irecv moving during a typed blocking receive and an unrelated wait', () => {
    const request = objects.irecv(previous, { tag: 1 });
    objects.isend(large(rank, 1e6), next, { tag: 1 }).wait();
    const second = objects.irecv(previous, { tag: 1 });
    const sent = objects.isend(large(rank, 1e6), next, { tag: 1 });
    comm.sendrecv(Int8Array.of(1), next, new Int8Array(1), previous, { sendTag: 2, recvTag: 2 });
    expect(waitAll([sent, request, second])[2].value.seed).to.equal(previous);
  });

  it('matches messages in the order in which the receives began', () => {
    withScope((scope) => {
      const requests = [objects.irecv(previous), objects.irecv(ANY_SOURCE, { tag: 5 }), objects.irecv()];
      for (let i = 0; i < 4; i++) objects.isend(large(i, i % 2 ? 10 : 1e6), next, { tag: 5, scope });
      expect(objects.recv(previous, { tag: 5 }).value.seed).to.equal(3);
      expect(requests.toReversed().map((request) => request.wait().value.seed)).to.deep.equal([2, 1, 0]);
    });
  });

  it('keeps the order among many receives of mixed patterns while messages arrive', async () => {
    const patterns = [[previous], [ANY_SOURCE], [previous, { tag: 4 }], [ANY_SOURCE, { tag: 4 }]];
    const requests = Array.from({ length: 400 }, (_, i) => objects.irecv(...patterns[(i * i + (i >> 2)) % 4]));
    for (let i = 0; i < 400; i++) objects.send(i, next, { tag: 4 });
    expect((await Promise.all(requests)).map(({ value }) => value)).to.deep.equal([...requests.keys()]);
  });

  it('lets a later receive take a message that no earlier one wants', () => {
    const [first, second] = [objects.irecv(previous, { tag: 1 }), objects.irecv(previous, { tag: 2 })];
    objects.send('two', next, { tag: 2 });
    expect(second.wait().value).to.equal('two');
    comm.barrier();
    expect(first.test()).to.be.false;
    comm.barrier();
    objects.send('one', next, { tag: 1 });
    expect(waitAny([first, second]).value.value).to.equal('one');
  });

  it('cancels a receive, and leaves the next message to another', async () => {
    const cancelled = objects.irecv(previous);
    cancelled.cancel();
    assert.throws(() => cancelled.wait(), { name: 'AbortError' });
    await assert.rejects(async () => objects.irecv(previous, { signal: AbortSignal.timeout(5) }), {
      name: 'TimeoutError',
    });
    comm.barrier();
    expect(objects.sendrecv(rank, next, previous).value).to.equal(previous);
  });

  it('delivers a message that arrived before the cancellation', () => {
    const request = objects.irecv(rank);
    comm.barrier();
    const sent = objects.isend('won', rank);
    request.cancel();
    sent.wait();
    expect(request.cancelled ? objects.recv(rank).value : request.wait().value).to.equal('won');
  });

  it('reads matched messages, in any order', async () => {
    const sent = [objects.isend(large(1, 2e6), next), objects.isend('small', next)];
    const messages = [];
    for await (const message of comm.messages({ source: previous })) if (messages.push(message) === 2) break;
    expect(objects.read(messages[1])).to.deep.equal({ value: 'small', source: previous, tag: 0 });
    assert.deepEqual(objects.read(messages[0]).value, large(1, 2e6));
    assert.throws(() => objects.read(messages[0]), /already been received/);
    waitAll(sent);
  });

  it('sends nothing to PROC_NULL, and gets undefined from it', () => {
    objects.send(1, PROC_NULL);
    for (const received of [objects.recv(PROC_NULL), objects.irecv(PROC_NULL).wait()]) {
      expect(received).to.include({ value: undefined, source: PROC_NULL });
    }
  });

  it('lets a getter send an object of its own', () => {
    const sent = [];
    const value = {
      before: 1,
      get nested() {
        return sent.push(objects.isend({ inner: true }, next));
      },
    };
    sent.push(objects.isend(value, next));
    expect([objects.recv(previous).value, objects.recv(previous).value]).to.deep.equal([
      { inner: true },
      { before: 1, nested: 1 },
    ]);
    waitAll(sent);
  });

  it('refuses a value that cannot be cloned, and sends nothing', () => {
    for (const call of ['send', 'isend']) {
      assert.throws(() => objects[call]({ list: [() => 1] }, next), {
        name: 'TypeError',
        code: 'ERR_NOT_CLONEABLE',
        message: `objects.${call}: "value.list[0]" is a function, which cannot be cloned`,
      });
    }
    let deep = [];
    for (let i = 0; i < 1e5; i++) deep = [deep];
    assert.throws(() => objects.send(deep, next), { code: 'ERR_NOT_CLONEABLE', message: /nested too deeply/ });
    expect(objects.sendrecv('after', next, previous).value).to.equal('after');
  });

  it('says so when a message is not an object, and keeps its bytes [misuse]', () => {
    const sent = [comm.isend(Uint8Array.of(1, 2, 3), next, { tag: 9 }), comm.isend(new Uint8Array(0), next)];
    assert.throws(() => objects.recv(previous), {
      code: 'ERR_NOT_AN_OBJECT_MESSAGE',
      message: new RegExp(`3 bytes from rank ${previous} with tag 9 are not an object message`),
      data: Uint8Array.of(1, 2, 3),
    });
    assert.throws(() => objects.irecv(previous).wait(), { code: 'ERR_NOT_AN_OBJECT_MESSAGE' });
    waitAll(sent);
  });

  it('checks its arguments', () => {
    assert.throws(() => objects.send(1, size), /objects\.send: "dest"/);
    assert.throws(() => objects.recv('0'), /objects\.recv: "source"/);
    assert.throws(() => objects.irecv(0, { tag: -1 }), /objects\.irecv: "tag"/);
    assert.throws(() => objects.sendrecv(1, next, size), /objects\.sendrecv: "source"/);
    assert.throws(() => objects.read({}), /objects\.read: "message"/);
    assert.throws(() => objects.withCodec({ encode }), /objects\.withCodec: "codec\.decode"/);
  });

  it('fails a receive that is unmatched when its communicator is freed [misuse]', () => {
    const doomed = comm.dup();
    const request = doomed.objects.irecv(previous);
    doomed.free();
    assert.throws(() => request.wait(), { code: 'ERR_MPI_FREED' });
    assert.throws(() => doomed.objects.send(1, next), { code: 'ERR_MPI_FREED' });
  });

  describe('with a codec', () => {
    const json = { encode: JSON.stringify, decode: (bytes) => JSON.parse(new TextDecoder().decode(bytes)) };

    it('sends exactly the bytes of the codec', () => {
      const sent = objects.withCodec(json).isend({ é: [1] }, next);
      expect(Buffer.from(comm.recv(Uint8Array, previous).data).toString()).to.equal('{"é":[1]}');
      sent.wait();
    });

    it('gives the decoder bytes that it may keep', async () => {
      const packed = objects.withCodec({ encode, decode });
      const sent = [1, 2].map((fill) => comm.isend(encode({ blob: new Uint8Array(8).fill(fill) }), next));
      const values = [packed.recv(previous).value, (await packed.irecv(previous)).value];
      expect(values.map(({ blob }) => blob[7])).to.deep.equal([1, 2]);
      waitAll(sent);
    });

    it('shares the order of receives with the default codec', () => {
      const first = objects.withCodec(json).irecv(previous);
      const sent = [objects.withCodec(json).isend(1, next), objects.isend(2, next)];
      expect([objects.recv(previous).value, first.wait().value]).to.deep.equal([2, 1]);
      waitAll(sent);
    });

    it('reports what the codec gets wrong', () => {
      assert.throws(() => objects.withCodec(json).send(undefined, next), /codec\.encode\(\).*undefined/);
      const sent = comm.isend(Buffer.from('{'), next);
      assert.throws(
        () => objects.withCodec(json).irecv(previous).wait(),
        (error) => error.code === 'ERR_NOT_AN_OBJECT_MESSAGE' && error.cause instanceof SyntaxError,
      );
      sent.wait();
    });
  });
});
