import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { complaints, programWithTsmpi } from './declarations.js';

describe('the declarations', function () {
  this.timeout(300_000);
  const files = ['program.ts', 'records.ts'].map((name) => fileURLToPath(new URL(name, import.meta.url)));
  let compiled;
  before(() => (compiled = programWithTsmpi(...files)));

  it('give a strict program its exact types, and reject each of its mistakes', () => {
    const sources = files.map((file) => compiled.program.getSourceFile(file));
    expect(complaints(compiled.program, sources)).to.deep.equal([]);
  });

  it('compile without skipLibCheck, so none of them names something internal', () => {
    expect(compiled.declarations).to.have.length.above(20);
    expect(complaints(compiled.program, compiled.declarations)).to.deep.equal([]);
  });
});
