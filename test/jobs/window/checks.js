import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { execute } from '../launch/command.js';

/** Runs escaping.js, as one rank, with this Node binary. */
export async function expectNoEscape(node, env) {
  const program = fileURLToPath(new URL('programs/escaping.js', import.meta.url));
  const { code, stdout, all } = await execute([node, program], { env });
  expect(code, all).to.equal(0);
  const { isend, structuredClone, transfer, ...others } = JSON.parse(stdout.split('\n')[0]);
  expect([isend, structuredClone, transfer]).to.deep.equal(['freed', 'freed', 'freed']);
  for (const [route, outcome] of Object.entries(others)) {
    expect(outcome, route).to.be.oneOf(['freed', 'ERR_MPI_WINDOW_IN_USE']);
  }
}
