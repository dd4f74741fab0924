import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { Datatype, File, view, waitAll, withScope } from 'tsmpi';
import { warningsOf } from '../warnings.js';
import { closing, failure, range, self, useScratch, world } from './scratch.js';

const { rank, size } = world;
const { int32, byte } = Datatype;
const intsIn = (path) => [...new Int32Array(new Uint8Array(fs.readFileSync(path)).buffer)];

// Each form as a function of a file, an offset and a buffer. `at` is the offset of the whole group's data.
function forms(verb) {
  const result = (value) => (value.wait ? value.wait() : value);
  const explicit = (name) => (file, offset, data) => result(file[name](offset, data));
  const pointed = (name, seek) => (file, offset, data) => (file[seek](offset), result(file[name](data)));
  const named = (suffixes, make) => suffixes.flatMap((suffix) => ['', 'i'].map((i) => make(i + verb + suffix)));
  return Object.fromEntries([
    ...named(['At', 'AtAll'], (name) => [name, explicit(name)]),
    ...named(['', 'All'], (name) => [name, pointed(name, 'seek')]),
    ...named(['Shared'], (name) => [name, pointed(name, 'seekShared')]),
    [`${verb}Ordered`, pointed(`${verb}Ordered`, 'seekShared')],
  ]);
}

describe('File reads and writes on one rank', () => {
  const { own } = useScratch();

  it('warn of an offset after the buffer, which they do not take', () =>
    closing(File.open(self, own(), 'w+'), (file) => {
      const data = Uint8Array.of(1);
      const warnings = warningsOf(() => {
        file.write(data, 8);
        file.read(data, { offset: 8 });
        [data].forEach(file.writeShared, file);
      });
      expect(warnings.map(({ message }) => message.split(' (')[0])).to.deep.equal([
        `write: the option 'position' is ignored; the calls whose names have "At" take an offset first`,
        `read: the option 'offset' is ignored; the calls whose names have "At" take an offset first`,
      ]);
      expect(warnings).to.have.length(2);
    }));

  function followModel(plain) {
    const piece = fc.record({ gap: fc.nat(3), length: fc.integer({ min: 1, max: 3 }) });
    const step = fc.record({
      write: fc.boolean(),
      // At the end of a plain file, the shared pointer does whatever the library makes it do.
      form: fc.nat(plain ? 7 : 10),
      offset: fc.nat(24),
      count: fc.nat(12),
      strided: fc.boolean(),
    });
    const cases = [fc.nat(5), fc.array(piece, { minLength: 1, maxLength: 3 }), fc.nat(2), fc.nat(40)];
    const path = own();
    const file = File.open(self, path, 'c+', { plain });
    const everyOther = int32.resized(0, 8);

    function check(displacement, pieces, tail, length, steps) {
      let end = 0;
      const starts = pieces.map(({ gap, length }) => (end += gap + length) - length);
      const pattern = pieces.flatMap(({ length }, i) => range(length, starts[i]));
      const indexed = Datatype.indexed(
        pieces.map((piece) => piece.length),
        starts,
        int32,
      );
      const filetype = indexed.resized(0, 4 * (end + tail));
      const indexOf = (i) => displacement + Math.floor(i / pattern.length) * (end + tail) + pattern[i % pattern.length];
      const model = range(length, 1);
      fs.writeFileSync(path, Int32Array.from(model));
      file.setView(4 * displacement, int32, filetype);
      [indexed, filetype].forEach((type) => type.free());

      for (const { write, form, offset, count, strided } of steps) {
        const [name, run] = Object.entries(forms(write ? 'write' : 'read'))[form];
        const stride = strided ? 2 : 1;
        const array = Int32Array.from(range(count * stride, 1000));
        const expected = [...array];
        const indices = range(count, offset)
          .map(indexOf)
          .filter((index) => write || index < model.length);
        indices.forEach((index, i) =>
          write ? (model[index] = array[i * stride]) : (expected[i * stride] = model[index] ?? 0),
        );
        const status = run(file, offset, strided ? view(array, everyOther, { count }) : array);
        expect(status, name).to.deep.equal({ count: indices.length });
        expect([...array], name).to.deep.equal(expected);
        expect(file.byteOffset(offset)).to.equal(4 * indexOf(offset));
      }
      expect(intsIn(path)).to.deep.equal(Array.from(model, (value) => value ?? 0));
    }
    const property = fc.property(...cases, fc.array(step, { minLength: 4, maxLength: 8 }), check);
    closing(file, () => fc.assert(property, { seed: 100 * size + rank, numRuns: Number(process.env.RUNS ?? 60) }));
    everyOther.free();
  }

  it('agree with a model, in every form, through any view and up to the end of the file', () => followModel(false));
  it('agree with that model in a plain file too', () => followModel(true));

  for (const [name, run] of Object.entries(forms('read'))) {
    it(`${name} counts only whole elements at the end of the file`, () => {
      const path = own();
      fs.writeFileSync(path, Buffer.concat([Buffer.from(Int32Array.of(7, 8).buffer), Buffer.of(1, 2)]));
      closing(File.open(self, path), (file) => {
        const into = new Int32Array(4).fill(-1);
        expect(run(file, 0, into)).to.deep.equal({ count: 2 });
        expect([into[0], into[1], into[3]]).to.deep.equal([7, 8, -1]);
        for (const offset of [10, 5000]) expect(run(file, offset, into)).to.deep.equal({ count: 0 });
      });
    });
  }

  it('moves the pointer by what was read, and seeks in elements of the view', () => {
    closing(File.open(self, own(), 'w+'), (file) => {
      file.setView(8, int32);
      file.write(Int32Array.of(1, 2, 3));
      expect([file.position, file.size]).to.deep.equal([3, 20]);
      expect([file.seek(-2, 'current'), file.seek(-1, 'end')]).to.deep.equal([1, 2]);
      expect(file.read(new Int32Array(9)).count).to.equal(1);
      expect(file.position).to.equal(3);
      failure(() => file.seek(-4, 'end'), 'ERR_OUT_OF_RANGE', 'the new position');
      expect(file.getView()).to.deep.equal({ displacement: 8, etype: int32, filetype: int32 });
    });
  });

  it('can be awaited, and completed by a scope or together with messages', async () => {
    const file = File.open(self, own(), 'w+');
    withScope((scope) => range(4).forEach((i) => file.iwrite(Int32Array.of(i), { scope })));
    const [first, second] = [new Int32Array(2), new Int32Array(3)];
    expect(await Promise.all([file.iread(first), file.ireadAt(0, first), file.ireadAt(8, second)])).to.deep.equal(
      [0, 2, 2].map((count) => ({ count })),
    );
    expect([...first, ...second]).to.deep.equal([0, 1, 2, 3, 0]);
    const requests = [self.irecv(first, 0), file.iwriteAt(0, second), self.isend(Int32Array.of(5), 0)];
    expect(waitAll(requests)[1]).to.deep.equal({ count: 3 });
    file.close();
  });

  it('are unharmed by a message that fails beside them [misuse]', async () => {
    const file = File.open(self, own(), 'w+');
    const data = new Uint8Array(2 ** 20);
    for (let round = 0; round < 10; round++) {
      const requests = [file.iwriteAt(0, data), self.irecv(new Int32Array(1), 0), self.isend(new Int32Array(2), 0)];
      const [written, received] = await Promise.allSettled(requests);
      expect([written.value, received.reason?.code]).to.deep.equal([{ count: data.length }, 'MPI_ERR_TRUNCATE']);
    }
    file.close();
  });

  it('refuses bad arguments', () => {
    closing(File.open(self, own(), 'w+'), (file) => {
      const data = Buffer.alloc(6);
      for (const offset of [-1, 0.5, NaN, 2n ** 63n]) failure(() => file.writeAt(offset, data), 'ERR_OUT_OF_RANGE');
      failure(() => file.writeAt(2 ** 53 - 2, data), 'ERR_OUT_OF_RANGE', 'which is the limit');
      failure(() => file.writeAt(undefined, data), 'ERR_INVALID_ARG_TYPE', '"offset"');
      failure(() => file.write('text'), 'ERR_INVALID_ARG_TYPE', '"data"');
      failure(() => file.iwrite(data, { scope: 1 }), 'ERR_INVALID_ARG_TYPE', '"scope"');
      failure(() => file.iwrite(new ArrayBuffer(8, { maxByteLength: 16 })), 'ERR_MPI_RESIZABLE_BUFFER');
      expect([file.position, file.size]).to.deep.equal([0, 0]);

      const unfit = [Datatype.indexed([1, 1], [1, 0], int32), Datatype.vector(2, 2, 1, int32), int32.resized(0, 2)];
      for (const type of unfit) failure(() => file.setView(0, int32, type), 'ERR_OUT_OF_RANGE', 'ascend');
      unfit.forEach((type) => type.free());
      failure(() => file.setView(0, int32, byte), 'ERR_OUT_OF_RANGE', 'no multiple');
      file.setView(0, int32);
      failure(() => file.write(data), 'ERR_OUT_OF_RANGE', "the view's elements have 4");
    });
  });
});

describe('File reads and writes on all ranks', () => {
  const { shared } = useScratch();
  let file;
  before(() => (file = File.open(world, shared('all'), 'w+', { info: { cb_buffer_size: 65536 } })));
  after(() => file.close());

  it('reach past 4 GiB', () => {
    const far = 5n * 2n ** 30n;
    expect(file.writeAtAll(far + 4n * BigInt(rank), Int32Array.of(rank))).to.deep.equal({ count: 1 });
    expect(file.size).to.equal(Number(far) + 4 * size);
    const into = new Int32Array(size + 2);
    expect(file.readAtAll(Number(far) + 4 * rank, into).count).to.equal(size - rank);
    expect([...into.subarray(0, size - rank)]).to.deep.equal(range(size - rank, rank));
  });

  it('resize, preallocate and sync', () => {
    file.resize(0);
    file.preallocate(8192);
    file.preallocate(16);
    file.sync();
    expect(file.size).to.equal(8192);
    expect(fs.statSync(shared('all')).blocks).to.be.at.least(16);
  });

  it('keep hints and atomicity', () => {
    expect(file.getInfo().cb_buffer_size).to.equal('65536');
    file.setInfo({ cb_buffer_size: 4096 });
    // Open MPI stops reporting a hint once it is changed.
    expect(file.getInfo().cb_buffer_size).to.be.oneOf(['4096', undefined]);
    for (const atomic of [true, false]) {
      file.setAtomicity(atomic);
      expect(file.getAtomicity()).to.equal(atomic);
    }
  });

  it('share a pointer, in rank order or in any order', () => {
    file.resize(0);
    file.setView(0, int32);
    file.writeOrdered(new Int32Array(rank).fill(rank));
    const ordered = range(size).flatMap((r) => range(r).fill(r));
    file.writeShared(Int32Array.of(100 + rank));
    file.iwriteShared(Int32Array.of(100 + size + rank)).wait();
    expect(file.seekShared(-2 * size, 'current')).to.equal(ordered.length);
    const all = intsIn(shared('all'));
    expect(all.slice(0, ordered.length)).to.deep.equal(ordered);
    expect(all.slice(ordered.length).sort()).to.deep.equal(range(2 * size, 100));

    const into = new Int32Array(3);
    const { count } = file.readOrdered(into);
    expect([...into.subarray(0, count)]).to.deep.equal(all.slice(ordered.length).slice(3 * rank, 3 * rank + 3));
    expect(file.sharedPosition).to.equal(ordered.length + 3 * size);
  });

  it('interleave through views, where a rank may have nothing, and count a short read on each rank', () => {
    const length = 3000;
    const writers = Math.max(size - 1, 1);
    const own = Datatype.indexed([rank < writers ? 1 : 0], [rank], int32);
    const filetype = own.resized(0, 4 * writers);
    file.setView(0, int32, filetype);
    [own, filetype].forEach((type) => type.free());
    const data = Int32Array.from(range(rank < writers ? length : 0), (i) => i * writers + rank);
    file.writeAll(data);
    expect(intsIn(shared('all'))).to.deep.equal(range(length * writers));

    file.resize(4 * (length * writers - 1));
    const into = new Int32Array(length + 5).fill(-1);
    const expected = [...data].filter((value) => value < length * writers - 1);
    expect(file.readAtAll(0, into).count).to.equal(expected.length);
    expect([...into].filter((value) => value !== -1)).to.deep.equal(expected);
    if (size > 1) failure(() => file.readShared(into), 'MPI_ERR_UNSUPPORTED_OPERATION', 'the same view');
  });

  if (size > 1) {
    it("throw on every rank for one rank's bad argument, and go on working", () => {
      failure(() => file.readAtAll(rank === 1 ? -1 : 0, new Int32Array(1)), 'ERR_OUT_OF_RANGE', '"offset"');
      failure(() => file.resize(rank), 'ERR_MPI_MISMATCH', '"size"');
      expect(file.readAtAll(0, new Int32Array(0))).to.deep.equal({ count: 0 });
    });
  }
});

describe('a plain File', () => {
  const { shared } = useScratch();

  it('outlives its communicator, and completes a read whose datatype has been freed', () => {
    const comm = world.dup();
    const file = File.open(comm, shared('plain'), 'wx+', { plain: true, deleteOnClose: true });
    comm.free();
    file.setView(0, int32);
    file.writeOrdered(Int32Array.of(rank, -rank));
    file.sync();
    const [into, everyOther] = [new Int32Array(4).fill(9), int32.resized(0, 8)];
    const request = file.ireadAtAll(2 * rank, view(into, everyOther, { count: 2 }));
    everyOther.free();
    expect([request.wait().count, ...into]).to.deep.equal([2, rank, 9, 0 - rank, 9]);
    file.close();
    world.barrier();
    expect(fs.existsSync(shared('plain'))).to.equal(false);
  });

  it('refuses what takes more than MPI_File_open, and names a path that is missing', () => {
    const open = (flags, options) => () => File.open(world, shared('none'), flags, { plain: true, ...options });
    failure(open('w+'), 'ERR_INVALID_ARG_VALUE', "cannot truncate; open it with 'c+', and call resize(0)");
    failure(open('a'), 'ERR_INVALID_ARG_VALUE', 'cannot append');
    failure(open('c', { mode: 0o600 }), 'ERR_INVALID_ARG_VALUE', 'cannot take "mode"');
    failure(open('r'), 'MPI_ERR_NO_SUCH_FILE', shared('none'));
  });
});
