import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { complaints, programWithTsmpi } from './declarations.js';

describe('the declarations', function () {
  this.timeout(300_000);
  const file = fileURLToPath(new URL('program.ts', import.meta.url));
  let compiled;
  before(() => (compiled = programWithTsmpi(file)));

  it('give a strict program its exact types, and reject each of its mistakes', () => {
    expect(complaints(compiled.program, [compiled.program.getSourceFile(file)])).to.deep.equal([]);
  });

  it('compile without skipLibCheck, so none of them names something internal', () => {
    expect(compiled.declarations).to.have.length.above(20);
    expect(complaints(compiled.program, compiled.declarations)).to.deep.equal([]);
  });
});
