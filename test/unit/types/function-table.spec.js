// Keeps docs/mpi-functions.md true, in both of its columns.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import ts from 'typescript';
import { listBuilds } from '../../../src/library/builds.ts';
import { programWithTsmpi } from './declarations.js';

/** The rows of each section's table, with each cell as a list of the code spans before its note. */
const [legend, ...sections] = readFileSync(new URL('../../../docs/mpi-functions.md', import.meta.url), 'utf8')
  .split(/^## /m)
  .map((section) =>
    section.match(/^\| `.*/gm).map((row) =>
      row
        .split('|')
        .slice(1)
        .map((cell) => [...cell.split('`. ')[0].matchAll(/`([^`]+)`?/g)].map(([, code]) => code)),
    ),
  );
const absent = sections
  .pop()
  .flatMap(([patterns]) => patterns.map((pattern) => new RegExp(`^${pattern.replaceAll('*', '\\w*')}$`)));
const rows = sections.flat();
const mapped = rows.flatMap(([functions]) => functions);
const isAbsent = (name) => absent.some((pattern) => pattern.test(name));

/** The functions that a library declares. MPICH keeps some in files beside mpi.h. */
function declaredIn(header) {
  const files = [header, ...['mpio.h', 'mpi_proto.h'].map((name) => join(dirname(header), name))].filter(existsSync);
  const code = files.map((file) => readFileSync(file, 'utf8').replace(/\/\*[^]*?\*\//g, '')).join('\n');
  // Every function has a twin for profilers, which tells it from a callback's type or a macro.
  const names = [...code.matchAll(/\bP(MPI_[A-Z][a-z_]\w*)\s*\(/g)].map(([, name]) => name.replace(/_c$/, ''));
  const [major, minor] = ['VERSION', 'SUBVERSION'].map((name) => code.match(`#\\s*define\\s+MPI_${name}\\s+(\\d+)`)[1]);
  return { names: new Set(names), version: Number(`${major}.${minor}`) };
}

/** The version of the standard from which a library must have a function. */
function addedIn(name) {
  if (name === 'MPI_Get_hw_resource_info') return 4.1;
  const mpi4 = /^MPI_(P(send|recv|ready|arrived)|Session|Isendrecv)|idup_with_info|_from_|(?<![sS]end|Recv)_init$/;
  return mpi4.test(name) ? 4 : 3.1;
}

describe('the table of MPI functions', () => {
  it('gives only names that the API has', function () {
    this.timeout(300_000);
    const { program, entries } = programWithTsmpi();
    const checker = program.getTypeChecker();
    const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
    const exported = new Map(
      entries
        .flatMap((entry) => checker.getExportsOfModule(checker.getSymbolAtLocation(entry)))
        .map((symbol) => [symbol.name, resolve(symbol)]),
    );
    const objects = new Map(
      legend.map(([[name], [type]]) => [name, checker.getDeclaredTypeOfSymbol(exported.get(type))]),
    );
    function exists(name) {
      const [owner, member] = name.split('.');
      if (member === undefined) return Boolean(exported.get(owner)?.flags & ts.SymbolFlags.Value);
      const type = objects.get(owner) ?? (exported.has(owner) && checker.getTypeOfSymbol(exported.get(owner)));
      return Boolean(type && checker.getPropertyOfType(type, member));
    }
    expect(['comm.ssend', 'Datatype.size', 'Status', 'nothing.send'].filter(exists)).to.deep.equal([]);
    expect(rows.filter(([, names]) => names.length === 0)).to.deep.equal([]);
    expect(rows.flatMap(([, names]) => names).filter((name) => !exists(name))).to.deep.equal([]);
  });

  it('lists no function twice, or as both present and absent', () => {
    expect(mapped.filter((name, i) => mapped.indexOf(name) !== i || isAbsent(name))).to.deep.equal([]);
  });

  for (const { name, header } of listBuilds().filter(({ preload }) => !preload)) {
    it(`accounts for every function in the mpi.h of ${name}, and invents none`, () => {
      const { names, version } = declaredIn(header);
      expect(names.size).to.be.above(350);
      expect([...names].filter((each) => !mapped.includes(each) && !isAbsent(each))).to.deep.equal([]);
      expect(mapped.filter((each) => !names.has(each) && version >= addedIn(each))).to.deep.equal([]);
    });
  }
});
