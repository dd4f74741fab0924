import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Datatype, File, init, MpiError } from 'tsmpi';
import { warningsOf } from '../warnings.js';
import { closing, failure, range, self, useScratch, world } from './scratch.js';

const FLAGS = 'r rs sr r+ rs+ sr+ w wx xw w+ wx+ xw+ a ax xa as sa a+ ax+ xa+ as+ sa+'.split(' ');

describe('File.open', () => {
  const { shared, own } = useScratch();

  function attempt(body) {
    try {
      return body();
    } catch (error) {
      return error.cause?.code ?? (error.syscall && error.code !== 'EBADF' ? error.code : 'refused');
    }
  }

  // What a program can observe of some flags, through either interface.
  function observe(exists, open) {
    const path = own();
    if (exists) fs.writeFileSync(path, 'old data');
    const file = attempt(() => open(path));
    if (typeof file === 'string') return { open: file };
    const into = Buffer.alloc(3);
    const steps = [() => file.read(into), () => file.write(Buffer.from('AB')), () => file.writeAt(1, Buffer.from('C'))];
    const results = steps.map(attempt);
    file.close();
    return { results, into: into.toString(), contents: fs.readFileSync(path, 'utf8') };
  }

  for (const flags of FLAGS) {
    it(`gives '${flags}' the meaning that fs.open does`, () => {
      function withFs(path) {
        const fd = fs.openSync(path, flags);
        return {
          read: (into) => ({ count: fs.readSync(fd, into) }),
          write: (data) => ({ count: fs.writeSync(fd, data) }),
          writeAt: (offset, data) => ({ count: fs.writeSync(fd, data, 0, data.length, offset) }),
          close: () => fs.closeSync(fd),
        };
      }
      for (const exists of [true, false]) {
        expect(observe(exists, (path) => File.open(self, path, flags))).to.deep.equal(observe(exists, withFs));
      }
    });
  }

  it('creates exclusively on many ranks, once', () => {
    File.open(world, shared('once'), 'wx', { mode: 0o600 }).close();
    expect(fs.statSync(shared('once')).mode & 0o777).to.equal(0o600);
    failure(() => File.open(world, shared('once'), 'wx'), 'MPI_ERR_FILE_EXISTS', shared('once'));
  });

  it("creates with 'c', keeps what is there, and writes at offsets", () => {
    const path = shared('kept by c');
    closing(File.open(world, path, 'c'), (file) => file.writeAtAll(2 * world.rank, Buffer.from('ab')));
    closing(File.open(world, path, 'c+'), (file) => {
      file.writeAtAll(2 * world.rank, Buffer.from(String(world.rank)));
      expect(file.readAt(0, Buffer.alloc(99)).count).to.equal(2 * world.size);
    });
    expect(fs.readFileSync(path, 'utf8')).to.equal(`${range(world.size).join('b')}b`);
  });

  it('creates with any permissions, less the umask, and through a link that leads nowhere yet', () => {
    const before = process.umask(0o027);
    try {
      for (const [mode, expected] of [
        [undefined, 0o640],
        [0o777, 0o750],
        [0o400, 0o400],
      ]) {
        const [link, path] = [own(), own()];
        fs.symlinkSync(path, link);
        closing(File.open(self, link, 'w', { mode }), (file) => file.write(Buffer.of(1)));
        File.open(self, path, 'r', { mode: 0o644 }).close();
        expect(fs.statSync(path)).to.include({ mode: 0o100000 | expected, size: 1 });
      }
    } finally {
      expect(process.umask(before)).to.equal(0o027);
    }
  });

  it('warns of an unknown option, refuses what is no options object, and prints', () => {
    const path = own();
    let file;
    const warnings = warningsOf(() => (file = File.open(self, path, 'w', { striping_factor: 4 })));
    expect(warnings.join()).to.include("'striping_factor' is ignored; hints go inside { info }");
    failure(() => File.open(self, path, 'w', 0o600), 'ERR_INVALID_ARG_TYPE', 'did you mean { mode }?');
    failure(() => file.iwrite(Buffer.of(1), Buffer.of(2)), 'ERR_INVALID_ARG_TYPE', '"options"');
    closing(file, () => file.write(Buffer.of(1)));
    expect(inspect(file, { breakLength: Infinity })).to.equal(
      `File { path: '${path}', flags: 'w', position: 1, closed: true }`,
    );
  });

  it('appends in rank order collectively, and without overlap independently', () => {
    const path = shared('log');
    if (world.rank === 0) fs.writeFileSync(path, 'old ');
    closing(File.open(world, path, 'a'), (file) => {
      file.writeAll(Buffer.from(String(world.rank)));
      closing(File.open(self, path, 'a'), (other) => {
        for (let i = 0; i < 20; i++) for (const handle of [file, other]) handle.write(Buffer.from(`<${world.rank}>`));
      });
    });
    const text = fs.readFileSync(path, 'utf8');
    const start = `old ${range(world.size).join('')}`;
    expect(text.slice(0, start.length)).to.equal(start);
    const entries = range(world.size).flatMap((rank) => range(40).map(() => `<${rank}>`));
    expect(text.slice(start.length).match(/.../gs).sort()).to.deep.equal(entries);
  });

  const names = {
    'spaces and non-ASCII letters': () => own('größe 数据 🙂.bin'),
    'a colon': () => own('12:30:00.bin'),
    'percent signs and a line break': () => own('%s%n\n.bin'),
    'a URL': () => pathToFileURL(own('as url #1')),
    'bytes that are not UTF-8': () => Buffer.concat([Buffer.from(own('raw')), Buffer.of(0xff, 0xfe)]),
    'a long folder with a colon': () => {
      const folder = own(
        range(15)
          .map(() => 'd:'.padEnd(200, 'd'))
          .join('/'),
      );
      fs.mkdirSync(folder, { recursive: true });
      return `${folder}/${'n'.repeat(210)}${world.rank}`;
    },
  };
  for (const [kind, make] of Object.entries(names)) {
    it(`writes and deletes a path with ${kind}`, () => {
      const path = make();
      closing(File.open(self, path, 'w'), (file) => file.writeShared(Buffer.from('here')));
      expect(fs.readFileSync(path, 'utf8')).to.equal('here');
      File.delete(path);
      expect(fs.existsSync(path)).to.equal(false);
    });
  }

  it('takes a name that looks like a ROMIO prefix for what it is', () => {
    const before = process.cwd();
    fs.mkdirSync(own('cwd'));
    process.chdir(own('cwd'));
    try {
      fs.writeFileSync(`name${world.rank}`, 'other');
      closing(File.open(self, `ufs:name${world.rank}`, 'w'), (file) => file.write(Buffer.from('mine')));
      expect(fs.readdirSync('.').map((name) => fs.readFileSync(name, 'utf8'))).to.deep.equal(['other', 'mine']);
    } finally {
      process.chdir(before);
    }
  });

  it('takes the longest name there is, or states its limit', () => {
    const path = shared(String(world.rank).padEnd(255, 'n'));
    let file;
    try {
      file = File.open(self, path, 'w');
    } catch (error) {
      expect(error.message).to.match(/has 255 bytes, but Open MPI .* allows 215/);
      return expect(fs.existsSync(path)).to.equal(false);
    }
    const writeShared = () => file.writeShared(Buffer.of(1));
    if (init().libraryVersion.includes('Open MPI')) failure(writeShared, 'MPI_ERR_OTHER');
    else failure(writeShared, 'MPI_ERR_UNSUPPORTED_OPERATION', 'the path is too long');
    closing(file, () => file.write(Buffer.from('here')));
    expect(fs.readFileSync(path, 'utf8')).to.equal('here');
  });

  it('names the path and the cause of a failure', () => {
    const error = failure(() => File.open(world, shared('absent'), 'r'), 'MPI_ERR_NO_SUCH_FILE');
    expect(error).to.be.instanceOf(MpiError);
    expect(error.message).to.include(`File.open of '${shared('absent')}': no such file or directory (ENOENT)`);
    expect(error.cause.code).to.equal('ENOENT');
    failure(() => File.open(self, shared(''), 'r'), 'MPI_ERR_BAD_FILE', 'it is a directory');
    failure(() => File.open(self, own('no/folder'), 'w'), 'MPI_ERR_NO_SUCH_FILE', 'no/folder');
    failure(() => File.delete(own('absent')), 'MPI_ERR_NO_SUCH_FILE', own('absent'));
  });

  it('refuses bad arguments before it touches the file', () => {
    const path = own();
    failure(() => File.open(self, `${path}\0x`, 'w'), 'ERR_INVALID_ARG_VALUE', 'NUL');
    failure(() => File.open(self, 'x/'.repeat(3000), 'w'), 'ERR_OUT_OF_RANGE', 'the limit is 4000');
    failure(() => File.open(self, 7, 'w'), 'ERR_INVALID_ARG_TYPE', '"path"');
    failure(() => File.open(self, new URL('data:,x'), 'w'), 'ERR_INVALID_URL_SCHEME', 'local file');
    failure(() => File.open(self, path, 'rw'), 'ERR_INVALID_ARG_VALUE', '"flags"');
    failure(() => File.open({}, path, 'w'), 'ERR_INVALID_ARG_TYPE', '"comm"');
    failure(() => File.open(self, path, 'w', { info: { cb_nodes: 0 } }), 'ERR_OUT_OF_RANGE', 'info.cb_nodes');
    failure(() => new File(), 'ERR_ILLEGAL_CONSTRUCTOR', 'File.open()');
    expect(fs.existsSync(path)).to.equal(false);
    closing(File.open(self, path, 'a'), (file) => failure(() => file.setView(0, Datatype.int32), 'ERR_INVALID_STATE'));
  });

  if (world.size > 1) {
    it('throws on every rank when one fails, and leaves the file as it was', () => {
      const last = world.rank === world.size - 1;
      const descriptors = fs.readdirSync('/proc/self/fd').length;
      if (world.rank === 0) fs.writeFileSync(shared('kept'), 'precious');
      const error = failure(() => File.open(world, shared(last ? 'other' : 'kept'), 'w'), 'MPI_ERR_NO_SUCH_FILE');
      expect(error.message).to.include(last ? 'must name the same file' : `[on rank ${world.size - 1}]`);
      failure(() => File.open(world, shared('kept'), last ? 'r' : 'w'), 'ERR_MPI_MISMATCH', '"flags"');
      failure(() => File.open(world, last ? undefined : shared('new'), 'w'), 'ERR_INVALID_ARG_TYPE', '"path"');
      expect(fs.readFileSync(shared('kept'), 'utf8')).to.equal('precious');
      if (world.rank === 0) expect(fs.existsSync(shared('new'))).to.equal(false);
      expect(fs.readdirSync('/proc/self/fd')).to.have.length(descriptors);
    });
  }
});

describe('closing a File', () => {
  const { shared, own } = useScratch();

  it('is harmless twice, and ends its use', () => {
    const file = File.open(self, own('closed'), 'w');
    file.close();
    file.close();
    file[Symbol.dispose]();
    failure(() => file.write(Buffer.of(1)), 'ERR_MPI_FREED', `the file '${own('closed')}' has been closed`);
    failure(() => file.size, 'ERR_MPI_FREED');
  });

  it('deletes it if asked to, for every rank, and whatever the working directory is by then', () => {
    const before = process.cwd();
    process.chdir(shared(''));
    const file = File.open(world, 'scratch', 'c+', { deleteOnClose: true });
    process.chdir(before);
    file.writeAtAll(world.rank, Buffer.of(1));
    expect(fs.statSync(shared('scratch')).size).to.equal(world.size);
    file.close();
    expect(fs.existsSync(shared('scratch'))).to.equal(false);
  });

  it('completes pending requests first', () => {
    const path = own();
    const file = File.open(self, path, 'w');
    const requests = range(8).map((i) => file.iwriteAt(i * 65536, new Uint8Array(65536).fill(i)));
    file.close();
    expect(requests.map((request) => request.done && request.wait().count)).to.deep.equal(range(8).fill(65536));
    expect(fs.readFileSync(path).filter((_, i) => i % 65536 === 9)).to.deep.equal(Buffer.from(range(8)));
  });

  it("leaves the rank's data readable after dispose, with no further MPI call", () => {
    const file = File.open(world, shared('disposed'), 'w');
    file.writeAtAll(2 * world.rank, Uint8Array.of(10 + world.rank));
    file.iwriteAt(2 * world.rank + 1, Uint8Array.of(20 + world.rank));
    file[Symbol.dispose]();
    const mine = fs.readFileSync(shared('disposed')).subarray(2 * world.rank, 2 * world.rank + 2);
    expect([...mine]).to.deep.equal([10 + world.rank, 20 + world.rank]);
    file.close();
    expect(fs.statSync(shared('disposed')).size).to.equal(2 * world.size);
  });
});
