import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { execute } from '../launch/command.js';

/** Runs escaping.js, as one rank, with this Node binary. */
export async function expectNoEscape(node, env) {
  const program = fileURLToPath(new URL('programs/escaping.js', import.meta.url));
  const { code, stdout, all } = await execute([node, program], { env });
  expect(stdout, all).to.match(/^\{/);
  const { isend, structuredClone, transfer, ...others } = JSON.parse(stdout.split('\n')[0]);
  expect([isend, structuredClone, transfer]).to.deep.equal(['freed', 'freed', 'freed']);
  const escaped = Object.values(others).filter((outcome) => outcome !== 'freed');
  for (const outcome of escaped) expect(outcome).to.equal('ERR_MPI_WINDOW_IN_USE');
  // Finalizing would unmap the memory that got away.
  if (escaped.length > 0) expect(all).to.include('could not finalize').and.include('was transferred');
  expect(code, all).to.equal(escaped.length > 0 ? 1 : 0);
}
