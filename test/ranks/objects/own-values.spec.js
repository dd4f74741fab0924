import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { AttributeKey, Datatype, File, init, Op, pairs, partition, record, view, Window, withScope } from 'tsmpi';
import { expectRefusal, range, withOwned } from '../messaging/elements.js';

const universe = init();
const { world, self } = universe;
const { rank, size, objects } = world;

describe("objects, with tsmpi's own values", () => {
  it('carries records to ranks that have not declared their type, and MPI can move them on', () => {
    const make = () => record({ who: ['char', 6], at: ['float32', 2] }).from([{ who: 'first', at: [1, 2] }]);
    const { sent } = objects.bcast(rank === 0 ? { sent: [make()] } : undefined, 0);
    sent[0].at(0).at[1] = rank;
    const expected = range(size).map((from) => ({ who: 'first', at: Float32Array.of(1, from) }));
    expect(world.allgather(sent[0]).toArray()).to.deep.equal(expected);
  });

  it('gives arriving records the type that was declared for them', () => {
    const Step = record({ step: 'int16' });
    const own = Step.from([{ step: rank }]);
    const parts = objects.allgather(own).with(rank, own);
    expect(world.ragged.alltoall(parts).data.toArray()).to.deep.equal(range(size).map(() => ({ step: rank })));
  });

  it('carries pairs and partitions that collectives then take', () => {
    const counts = range(size).map(() => 1);
    const [located, into] = objects.allgather([pairs(rank, rank), partition(new Int8Array(size), counts)])[rank];
    expect(world.allreduce(located, 'maxloc').get(0)).to.deep.equal({ value: size - 1, index: size - 1 });
    world.allgatherv(Int8Array.of(rank), { into });
    expect([...into.data]).to.deep.equal(range(size));
  });

  it('refuses all that means nothing on another rank, and says where it is', () =>
    withOwned((own) => {
      const path = join(tmpdir(), `tsmpi-refused-${process.pid}`);
      const file = own(File.open(self, path, 'w'));
      File.delete(path);
      const column = own(Datatype.vector(2, 1, 2, Datatype.int8));
      const request = self.isend(Int8Array.of(1), 0);
      const message = self.mprobe(0);
      const refused = [
        [world, /a Communicator/],
        [world.objects, /Objects/],
        [world.ragged, /Ragged/],
        [universe, /a (Universe|Communicator)/],
        [own(world.group()), /a Group/],
        [own(Op.create(() => {})), /an Op /],
        [own(Window.allocate(self, Int8Array, 1)), /a Window/],
        [own(self.sendInit(Int8Array.of(1), 0)), /Request/],
        [withScope((scope) => [scope])[0], /a Scope/],
        [new AttributeKey(), /an AttributeKey/],
        [file, /a File/],
        [request, /a Request/],
        [message, /a Message/],
        [column, /a derived Datatype/],
        [view(new Int8Array(3), column), /a View of a derived Datatype/],
      ];
      message.recv(Int8Array);
      request.wait();
      for (const [value, what] of refused) {
        const pattern = new RegExp(`"value\\.in\\[0\\][.\\w]*" is .*${what.source}.*, which cannot be cloned`);
        expectRefusal(() => self.objects.send({ in: [value] }, 0), TypeError, 'ERR_NOT_CLONEABLE', pattern);
      }
    }));
});
