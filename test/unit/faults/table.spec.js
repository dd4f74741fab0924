import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { chooseWorkarounds } from '../../../src/faults/in-force.ts';
import { identify } from '../../../src/faults/library.ts';
import { FAULTS } from '../../../src/faults/table.ts';
import { CASE_NAMES, SHOWN_ELSEWHERE } from '../../faults/names.js';

const inCheckout = (path) => new URL(`../../../${path}`, import.meta.url);
const read = (path) => readFileSync(inCheckout(path), 'utf8');
const sources = (folder) =>
  readdirSync(inCheckout(folder), { recursive: true })
    .filter((name) => /\.(ts|cc?|h)$/.test(name))
    .map((name) => `${folder}/${name}`);
const NAMES = Object.keys(FAULTS);

const openMpi = (version) => `Open MPI v${version}, package: Debian OpenMPI, ident: ${version}`;
const mpich = (version, device = 'ch4:ofi') => `MPICH Version:\t${version}\nMPICH Device:\t${device}\n`;
const CRAY = 'MPI VERSION    : CRAY MPICH version 8.1.28.29 (ANL base 3.4a2)\nMPI BUILD INFO : Wed Nov 15 2023';
const INTEL = 'Intel(R) MPI Library 2021.11 for Linux* OS\n';
const taken = (text, env = {}) => chooseWorkarounds(identify(text, ''), env);

describe('the table of faults', () => {
  const LIBRARIES = [
    [openMpi('6.0.0rc2'), 'openmpi', '6.0.0rc2', '6.0.0rc2'],
    [mpich('4.2.1'), 'mpich', '4.2.1', '4.2.1'],
    [CRAY, 'cray', '8.1.28.29', '3.4a2'],
    [INTEL, 'intelmpi', '2021.11', undefined],
    ['MVAPICH2 Version      :\t2.3.7\n', 'mvapich', '2.3.7', undefined],
    ['Some MPI 1.0', 'mpi', '', undefined],
  ];
  for (const [text, family, version, baseVersion] of LIBRARIES) {
    it(`knows ${family} by its description`, () =>
      expect(identify(text, '')).to.include({ family, version, baseVersion }));
  }

  it('gives a fault to its releases only', () => {
    const has = (version) => taken(openMpi(version)).includes('compare-and-swap');
    expect(['3.1.6', '4.0.0', '4.1.4', '4.1.5', '4.1.10', '5.0.7'].filter(has)).to.deep.equal(['4.0.0', '4.1.4']);
    expect(taken(mpich('4.2.1', 'ch4:ucx'))).to.include('no-spawn');
    expect(taken(mpich('4.3.0', 'ch4:ucx')))
      .to.include('no-ports')
      .and.not.include('no-spawn');
    expect(taken(mpich('4.0.2'))).to.not.include.oneOf(['no-spawn', 'no-ports', 'backward-stride']);
  });

  it('keeps a way around for a release that is newer than any tested', () => {
    expect(taken(openMpi('99.0.0'))).to.include('receive-overrun');
  });

  it("gives a descendant its base's ways around, but not the limits", () => {
    for (const text of [CRAY, INTEL]) expect(taken(text)).to.include('reduce-in-place').and.not.include('large-ibcast');
    expect(taken('Some MPI 1.0')).to.deep.equal(['ucx-heap', 'ucx-signals', 'ucx-cleanup', 'psm-signals']);
  });

  it('leaves out what TSMPI_WORKAROUNDS names', () => {
    const [all, left] = ['', ' Long-Path, ucx-heap empty-epoch,'].map((list) =>
      taken(openMpi('4.1.4'), { TSMPI_WORKAROUNDS: list }),
    );
    expect(all.filter((name) => !left.includes(name))).to.deep.equal(['ucx-heap', 'long-path']);
    expect(taken(openMpi('4.1.4'), { TSMPI_WORKAROUNDS: 'NONE' })).to.deep.equal([]);
    expect(() => taken(mpich('4.0'), { TSMPI_WORKAROUNDS: 'ucx-heap,constructor' }))
      .to.throw(/has "constructor".*\n.*ucx-heap, /)
      .with.property('code', 'ERR_TSMPI_BAD_SETTING');
  });

  it('has a way around for each row, and a row for each way around', () => {
    const code = sources('src')
      .filter((file) => !file.endsWith('table.ts'))
      .map(read)
      .join('\n');
    const uses = code.matchAll(
      /avoiding\('([\w-]+)'\)|X\(\w+, "([\w-]+)"\)|^ {2}'([a-z]+-[a-z-]+)': (?:\(\) => \(\{|[a-z]\w+,)/gm,
    );
    expect([...new Set([...uses].map((use) => use[1] ?? use[2] ?? use[3]))]).to.have.members(NAMES);
  });

  it('has a test for each row', () => {
    expect([...CASE_NAMES, ...Object.keys(SHOWN_ELSEWHERE)]).to.have.members(NAMES);
    for (const file of Object.values(SHOWN_ELSEWHERE)) expect(existsSync(inCheckout(file)), file).to.equal(true);
  });

  it('is what docs/known-issues.md lists, with the same releases', () => {
    const span = ({ from, fixedIn }) =>
      [from && `from ${from}`, fixedIn && `before ${fixedIn}`].filter(Boolean).join(', ');
    const libraries = ({ openmpi, mpich }) =>
      [openmpi && `Open MPI ${span(openmpi)}`.trim(), mpich && `MPICH ${span(mpich)}`.trim()]
        .filter(Boolean)
        .join('; ') || 'Any';
    const rows = [
      ...read('docs/known-issues.md')
        .split('## Settings')[0]
        .matchAll(/^\| `([a-z-]+)` \| (.*?) \|/gm),
    ];
    expect(Object.fromEntries(rows.map(([, name, where]) => [name, where.replace(' on UCX', '')]))).to.deep.equal(
      Object.fromEntries(NAMES.map((name) => [name, libraries(FAULTS[name])])),
    );
  });

  it('keeps the names of libraries out of the operations', () => {
    const files = ['addon', 'comm', 'data', 'file', 'request', 'window'].flatMap((folder) => sources(`src/${folder}`));
    const naming = (file) => !file.includes('/faults/') && /Open MPI|OPEN_MPI|MPICH|ROMIO|UCX/.test(read(file));
    expect(files.filter(naming)).to.deep.equal([]);
  });
});
