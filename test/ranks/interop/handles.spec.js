import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  CartesianCommunicator,
  Communicator,
  Datatype,
  File,
  GraphCommunicator,
  Group,
  Intercommunicator,
  Op,
  Window,
} from 'tsmpi';
import { fromFortran, fromHandle, requireSameMpi, toFortran, toHandle, withInfo } from 'tsmpi/interop';
import { closing, failure, range, self, useScratch, world } from '../file/scratch.js';
import { withOwned } from '../messaging/elements.js';
import { c, handles, intFrom, library, OUT, OUT_FILE, predefined } from './c.js';

const { rank, size } = world;
const [next, previous] = [(rank + 1) % size, (rank + size - 1) % size];
const { MPI_COMM_NULL, MPI_INFO_NULL, MPI_STATUS_IGNORE, MPI_IN_PLACE } = library.constants;
const total = (size * (size - 1)) / 2;

/** The sum of the ranks, by native code. */
function sumIn(comm) {
  const value = Int32Array.of(rank);
  c('Allreduce', MPI_IN_PLACE, value, 1, toHandle(Datatype.int32), toHandle('sum'), comm);
  return value[0];
}

// Check mode would stop comparing ranks here, for all the specs that follow. test/system/interop/ runs these in it.
describe('handles [misuse]', () => {
  const scratch = useScratch();

  it('tells which library is loaded', () => {
    expect(readFileSync('/proc/self/maps', 'utf8')).to.include(library.path.split('/').at(-1));
    expect(library.handleBytes).to.equal(library.family === 'openmpi' ? 8 : 4);
    expect(library).to.include({ fileHandleBytes: 8, startedElsewhere: false });
    requireSameMpi();
  });

  describe('of communicators', () => {
    it('go to native code, whose calls meet those of JavaScript', () =>
      withOwned((own) => {
        const comm = own(world.dup());
        expect(rank % 2 === 0 ? sumIn(toHandle(comm)) : comm.allreduce(Int32Array.of(rank), 'sum')[0]).to.equal(total);
        expect(fromHandle(Communicator, toHandle(world))).to.equal(world);
        expect(fromFortran(Communicator, toFortran(self))).to.equal(self);
        // These are fixed by each library's Fortran header.
        expect(toFortran(world)).to.equal(library.family === 'openmpi' ? 0 : 0x44000000);
        expect(own(fromFortran(Communicator, toFortran(comm))).compare(comm)).to.equal('identical');
      }));

    it('arrive as the class that fits, with their topology and name', () =>
      withOwned((own) => {
        const ring = c('Cart_create', toHandle(world), 1, Int32Array.of(size), Int32Array.of(1), 0, OUT);
        c('Comm_set_name', ring, 'ring');
        const grid = own(fromHandle(Communicator, ring, { own: true }));
        expect(grid).to.be.instanceOf(CartesianCommunicator);
        expect([grid.dims, grid.periodic, grid.coords]).to.deep.equal([[size], [true], [rank]]);
        expect([...grid.neighborAllgather(Int32Array.of(rank))]).to.deep.equal([previous, next]);
        expect(inspect(grid)).to.include("name: 'ring'");
        failure(() => fromHandle(GraphCommunicator, ring), 'ERR_INVALID_ARG_VALUE', 'of a CartesianCommunicator, not');

        const graph = own(world.distGraphAdjacent({ sources: [previous], destinations: [next] }));
        expect(own(fromHandle(GraphCommunicator, toHandle(graph))).sources).to.deep.equal([previous]);
        if (size === 1) return;
        const half = own(world.split(rank % 2));
        const both = c('Intercomm_create', toHandle(half), 0, toHandle(world), 1 - (rank % 2), 5, OUT);
        const inter = own(fromHandle(Communicator, both, { own: true }));
        expect(inter).to.be.instanceOf(Intercommunicator);
        expect(inter.remoteSize).to.equal(size - half.size);
      }));

    it('throw while borrowed, and go back with their own error handler', () => {
      const raw = c('Comm_dup', toHandle(world), OUT);
      const fatal = predefined('MPI_ERRORS_ARE_FATAL');
      c('Comm_set_errhandler', raw, fatal);
      const [comm, twin] = [fromHandle(Communicator, raw), fromHandle(Communicator, raw)];
      twin.free();
      const sent = comm.isend(new Int32Array(4), next);
      failure(() => comm.recv(new Int32Array(1), previous), 'MPI_ERR_TRUNCATE');
      sent.wait();
      comm.free();
      failure(() => toHandle(comm), 'ERR_MPI_FREED');
      const handler = handles(c('Comm_get_errhandler', raw, OUT));
      expect(BigInt(handler[0])).to.equal(fatal);
      c('Errhandler_free', handler);
      expect(sumIn(raw)).to.equal(total);
      c('Comm_free', handles(raw));
    });

    it('throw, rather than crash, once native code has freed them', () => {
      const raw = c('Comm_dup', toHandle(world), OUT);
      const comm = fromHandle(Communicator, raw);
      c('Comm_free', handles(raw));
      failure(() => comm.barrier(), 'MPI_ERR_COMM');
      failure(() => toHandle(comm), 'ERR_MPI_FREED');
      comm.free();
    });

    it('are freed by their owner, and only by it', () => {
      const raw = c('Comm_dup', toHandle(world), OUT);
      const owner = fromHandle(Communicator, raw, { own: true });
      failure(() => fromHandle(Communicator, raw, { own: true }), 'ERR_INVALID_STATE', 'freed twice');
      const borrower = fromHandle(Communicator, raw);
      owner.free();
      expect(borrower.allreduce(rank, 'sum')).to.equal(total);
      const place = toFortran(borrower);
      borrower.free();
      // A library gives the next one the place of the last that was freed.
      const later = world.dup();
      expect(toFortran(later)).to.equal(place);
      later.free();
    });
  });

  it('of groups go both ways', () =>
    withOwned((own) => {
      const all = own(world.group());
      const last = c('Group_incl', toHandle(all), 1, Int32Array.of(size - 1), OUT);
      const borrowed = fromHandle(Group, last);
      expect([borrowed.size, borrowed.rank]).to.deep.equal([1, rank === size - 1 ? 0 : undefined]);
      borrowed.free();
      expect(intFrom('Group_size', last)).to.equal(1);
      expect(own(fromHandle(Group, last, { own: true })).translateRanks([0], all)).to.deep.equal([size - 1]);
      expect(own(fromFortran(Group, toFortran(all))).compare(all)).to.equal('identical');
      expect(own(fromHandle(Group, toHandle(own(Group.empty())), { own: true })).size).to.equal(0);
    }));

  it('of predefined operations go both ways, and a closure has none', () =>
    withOwned((own) => {
      const max = own(fromFortran(Op, toFortran('max'), { own: true }));
      expect([world.allreduce(rank, max), max.commutative, toHandle(max)]).to.deep.equal([
        size - 1,
        true,
        toHandle('max'),
      ]);
      failure(() => world.allreduce(1.5, own(fromHandle(Op, toHandle('band')))), 'ERR_INVALID_ARG_VALUE', 'float64');
      failure(() => toHandle(own(Op.create(() => {}))), 'ERR_INVALID_ARG_VALUE', 'MPI_Op_create');
    }));

  describe('of windows', () => {
    it('go to native code', () =>
      withOwned((own) => {
        const window = own(Window.allocate(world, Int32Array, 2));
        const [raw, int] = [toHandle(window), toHandle(Datatype.int32)];
        const value = new Int32Array(new ArrayBuffer(4)).fill(rank + 7);
        c('Win_fence', 0, raw);
        c('Put', value, 1, int, next, 1, 1, int, raw);
        c('Win_fence', 0, raw);
        expect([value[0], ...window.local]).to.deep.equal([rank + 7, 0, previous + 7]);
        const options = { type: Int32Array, lengths: 2 };
        failure(() => fromHandle(Window, raw, { ...options, own: true }), 'ERR_INVALID_STATE', 'freed twice');
        const borrowed = fromFortran(Window, toFortran(window), options);
        const { local } = borrowed;
        expect([...local]).to.deep.equal([0, previous + 7]);
        borrowed.free();
        expect([local.length, window.local.length]).to.deep.equal([0, 2]);
      }));

    it('come from native code, with their memory and bounds', () => {
      const raw = c('Win_allocate', 64 * (rank + 1), 8, MPI_INFO_NULL, toHandle(world), new BigInt64Array(1), OUT);
      const lengths = range(size, 1).map((n) => 8 * n);
      failure(() => fromHandle(Window, raw, { type: Float64Array }), 'ERR_INVALID_ARG_TYPE', '{ lengths }');
      failure(() => fromHandle(Window, raw, { type: Int32Array, lengths }), 'ERR_INVALID_ARG_VALUE', 'unit is 8');
      failure(() => fromHandle(Window, raw, { type: Float64Array, lengths: 99 }), 'ERR_OUT_OF_RANGE', '99 elements');
      const window = fromHandle(Window, raw, { type: Float64Array, lengths, own: true });
      expect([window.flavor, window.local.length]).to.deep.equal(['allocate', lengths[rank]]);
      window.withFence(() => {
        window.put(Float64Array.of(rank + 0.5), next, { offset: 7 });
        failure(() => window.put(Float64Array.of(1), next, { offset: lengths[next] }), 'ERR_OUT_OF_RANGE');
      });
      expect(window.local[7]).to.equal(previous + 0.5);
      window.free();
    });

    it('can be shared or dynamic', () => {
      const shared = Window.allocateShared(world, Int32Array, 1);
      shared.withFence(() => (shared.local[0] = rank + 1));
      const seen = fromHandle(Window, toHandle(shared), { type: Int32Array, lengths: 1 });
      expect(seen.shared(next)[0]).to.equal(next + 1);
      seen.free();
      shared.free();
      if (size === 1) return;
      const raw = c('Win_create_dynamic', MPI_INFO_NULL, toHandle(world), OUT);
      const window = fromHandle(Window, raw, { type: Int32Array, own: true });
      const memory = new Int32Array(1);
      const at = new BigInt64Array(4);
      world.sendrecv(window.attach(memory), previous, at, next);
      window.withFence(() => window.put(Int32Array.of(rank + 3), next, { at }));
      expect(memory[0]).to.equal(previous + 3);
      window.detach(memory);
      window.free();
    });
  });

  describe('of files', () => {
    const int = () => toHandle(Datatype.int32);
    const intsIn = (path) => [...new Int32Array(Uint8Array.from(readFileSync(path)).buffer)];

    it("go to native code, with this rank's pointer", () => {
      const path = scratch.shared('given');
      closing(File.open(world, path, 'w+'), (file) => {
        file.seek(8 * rank);
        file.write(Int32Array.of(2 * rank));
        c('File_write_all', toHandle(file), Int32Array.of(2 * rank + 1), 1, int(), MPI_STATUS_IGNORE);
        failure(() => fromHandle(File, toHandle(file), { own: true }), 'ERR_INVALID_STATE', 'freed twice');
        closing(fromFortran(File, toFortran(file)), (again) => expect(again.flags).to.equal('r+'));
        file.setView(0, Datatype.int32, undefined, { representation: 'external32' });
        failure(() => toHandle(file), 'ERR_INVALID_STATE', 'external32');
      });
      expect(intsIn(path)).to.deep.equal(range(2 * size));
    });

    it('come from native code, with their view, pointer and ranks', () =>
      withOwned((own) => {
        const path = scratch.shared('taken');
        const createAndReadWrite = 9;
        const raw = withInfo({ cb_nodes: 1 }, (info) =>
          c('File_open', toHandle(world), path, createAndReadWrite, info, OUT_FILE),
        );
        const stripe = own(Datatype.int32.resized(0, 4 * size));
        c('File_set_view', raw, 4 * rank, int(), toHandle(stripe), 'native', MPI_INFO_NULL);
        c('File_write_all', raw, Int32Array.of(rank), 1, int(), MPI_STATUS_IGNORE);
        closing(fromHandle(File, raw), (file) => {
          const { displacement, etype, filetype } = file.getView();
          expect([displacement, etype.size, filetype.extent, file.position]).to.deep.equal([4 * rank, 4, 4 * size, 1]);
          expect(own(file.group()).size).to.equal(size);
          // Some ranks stay in native code.
          const data = Int32Array.of(size + rank, 2 * size + rank);
          if (rank % 2 === 0) file.writeAtAll(1, data);
          else c('File_write_at_all', raw, 1, data, 2, int(), MPI_STATUS_IGNORE);
        });
        closing(fromHandle(File, raw, { own: true }), (file) => file.sync());
        world.barrier();
        expect(intsIn(path)).to.deep.equal(range(3 * size));
      }));
  });

  it('of hints last for one call', () => {
    const count = withInfo({ a: 1, b: true }, (info, fortran) => [intFrom('Info_get_nkeys', info), typeof fortran]);
    expect(count).to.deep.equal([2, 'number']);
    expect(() => withInfo({}, () => JSON.parse('{'))).to.throw(SyntaxError);
  });

  it('that are null give undefined', () => {
    const classes = { COMM: Communicator, GROUP: Group, DATATYPE: Datatype, OP: Op, WIN: Window, FILE: File };
    for (const [name, kind] of Object.entries(classes)) {
      expect(fromHandle(kind, library.constants[`MPI_${name}_NULL`]), name).to.equal(undefined);
    }
    expect(fromHandle(Communicator, Number(MPI_COMM_NULL))).to.equal(undefined);
  });

  it('are refused where they can be seen to be wrong', () => {
    for (const wrong of [undefined, 7, {}, new Int32Array(1)]) failure(() => toHandle(wrong), 'ERR_INVALID_ARG_TYPE');
    failure(() => toFortran('total'), 'ERR_INVALID_ARG_VALUE', "'sum'");
    failure(() => fromHandle(Map, 1n), 'ERR_INVALID_ARG_TYPE', 'the class Communicator');
    failure(() => fromHandle(toHandle(world)), 'ERR_INVALID_ARG_TYPE', '"kind"');
    for (const wrong of ['1', 1.5, null]) failure(() => fromHandle(Group, wrong), 'ERR_INVALID_ARG_TYPE');
    failure(() => fromHandle(Group, 2n ** 64n), 'ERR_OUT_OF_RANGE', 'bytes');
    failure(() => fromHandle(Communicator, toHandle(world), { own: 1 }), 'ERR_INVALID_ARG_TYPE');
    for (const kind of [Communicator, Group, Datatype, Op]) {
      expect(() => fromFortran(kind, 99_999), kind.name).to.throw(/no \w+ has the Fortran handle|invalid/i);
      expect(() => fromHandle(kind, 3), kind.name).to.throw(/fromFortran\(\)|invalid/i);
    }
  });
});
