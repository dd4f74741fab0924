import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { responseFile, sortFlags, splitWords, withRpaths } from '../../../src/build/flags.ts';

const parse = (line) => sortFlags(splitWords(line));

describe('splitWords', () => {
  for (const [line, words] of [
    ['  a \t b\r\n', ['a', 'b']],
    [`-I"/a b" '-L/c d' /e\\ f`, ['-I/a b', '-L/c d', '/e f']],
    [`-DX='"y"' "" "\\"\\n"`, ['-DX="y"', '', '"\\n']],
    ['a \\\n b', ['a', 'b']],
    ['-Wl,-rpath,$ORIGIN `x` *', ['-Wl,-rpath,$ORIGIN', '`x`', '*']],
  ]) {
    it(`splits ${JSON.stringify(line)}`, () => expect(splitWords(line)).to.deep.equal(words));
  }

  it('refuses an open quote', () => {
    expect(() => splitWords('gcc -I"/a b')).to.throw('unmatched "');
  });

  it('agrees with sh', () => {
    const piece = fc.constantFrom(
      'a',
      '-I',
      ' ',
      '  ',
      '\\ ',
      '\\"',
      '\\\\',
      `'b "\\'`,
      `"c ' d"`,
      '"\\\\\\""',
      '"\\e"',
      "''",
      'é',
    );
    const line = fc.array(piece).map((pieces) => pieces.join(''));
    const property = fc.property(line, (text) => {
      const printed = execFileSync('sh', ['-c', `printf '%s\\n' start ${text}`], { encoding: 'utf8' });
      expect(splitWords(text)).to.deep.equal(printed.split('\n').slice(1, -1));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

describe('sortFlags', () => {
  it("reads Open MPI's line", () => {
    const line = 'gcc -I/o/include -pthread -L/o/lib -Wl,-rpath -Wl,/o/lib -Wl,--enable-new-dtags -lmpi';
    expect(parse(line)).to.deep.equal({
      compile: ['-isystem', '/o/include', '-pthread'],
      link: ['-pthread', '-L/o/lib', '-Wl,-rpath', '-Wl,/o/lib', '-Wl,--enable-new-dtags', '-lmpi'],
    });
  });

  it("reads MPICH's line, without the options of MPICH's own build", () => {
    const line =
      'ccache gcc -O3 -std=gnu99 -flto=auto -Wl,-z,relro -D_A=1 -D B -isystem /m/inc -L /m/lib -l mpich /m/x.so.12';
    expect(parse(line)).to.deep.equal({
      compile: ['-D', '_A=1', '-D', 'B', '-isystem', '/m/inc'],
      link: ['-Wl,-z,relro', '-L/m/lib', '-lmpich', '/m/x.so.12'],
    });
  });

  it("reads Intel MPI's quoted paths and -Xlinker groups", () => {
    const rpath = (folder) => `-Xlinker -rpath -Xlinker "${folder}"`;
    const line = `gcc -I"/one API/include" -L"/one API/lib" -Xlinker --enable-new-dtags ${rpath('/one API/lib')} ${rpath('/b')} -lmpi`;
    expect(parse(line)).to.deep.equal({
      compile: ['-isystem', '/one API/include'],
      link: [
        ...['-L/one API/lib', '-Xlinker', '--enable-new-dtags'],
        ...['-Xlinker', '-rpath', '-Xlinker', '/one API/lib', '-Xlinker', '-rpath', '-Xlinker', '/b', '-lmpi'],
      ],
    });
  });

  it("reads Cray's line, which names no compiler", () => {
    const line =
      '-I/pe/include -D__CRAYXT_COMPUTE_LINUX_TARGET -L/pe/lib -Wl,--as-needed,-lmpi_gnu_91,--no-as-needed -ldl';
    expect(parse(line)).to.deep.equal({
      compile: ['-isystem', '/pe/include', '-D', '__CRAYXT_COMPUTE_LINUX_TARGET'],
      link: ['-L/pe/lib', '-Wl,--as-needed,-lmpi_gnu_91,--no-as-needed', '-ldl'],
    });
  });

  it('does not take the value of -Xlinker for a flag', () => {
    expect(parse('cc -Xlinker -I/ld.so')).to.deep.equal({ compile: [], link: ['-Xlinker', '-I/ld.so'] });
  });
});

describe('the link line', () => {
  it('gains an rpath for private folders only', () => {
    const link = ['-L/usr/lib64', '-L/usr/lib/x86_64-linux-gnu', '-L/cuda/lib/stubs', '-L/opt/m,pi', '-L/opt/m,pi'];
    expect(withRpaths(link)).to.deep.equal([...link, '-Xlinker', '-rpath', '-Xlinker', '/opt/m,pi']);
  });

  it('reaches the compiler unchanged', () => {
    expect(responseFile(['-L/a b', '-DX="\\"'])).to.equal('"-L/a b"\n"-DX=\\"\\\\\\""\n');
  });
});
