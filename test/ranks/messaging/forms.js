// Runs one list of collectives in each of MPI's three forms.
import { expect } from 'chai';
import { init, MpiError, startAll, waitAll } from 'tsmpi';

/**
 * A case is `{ label, method, args, check(result) }`.
 * Requests start together and are waited for once, which is quick even with more ranks than cores.
 */
const RUNNERS = {
  blocking(comm, cases) {
    // Checked afterwards, so that a failure on one rank does not leave the others waiting.
    verify(
      cases,
      cases.map(({ method, args }) => comm[method](...args)),
    );
  },
  nonblocking(comm, cases) {
    verify(cases, waitAll(cases.map(({ method, args }) => comm[`i${method}`](...args))));
  },
  persistent(comm, cases) {
    const makers = cases.map((each) => () => comm[`${each.method}Init`](...each.args));
    if (!init().features.persistentCollectives) return makers.forEach(expectUnsupported);
    // Setting up and the first round see zeros, which a request that did not read its buffers anew would give again.
    const memories = cases.flatMap(({ args }) => memoriesIn(args));
    const originals = memories.map((memory) => memory.slice());
    for (const memory of memories) memory.fill(0);
    const requests = makers.map((make) => make());
    for (let round = 0; round < 3; round++) {
      if (round > 0) memories.forEach((memory, i) => memory.set(originals[i]));
      startAll(requests);
      const results = waitAll(requests);
      if (round > 0) verify(cases, results);
    }
    for (const request of requests) request.free();
  },
};

/** The bytes of every buffer in an argument. */
function memoriesIn(argument) {
  if (Array.isArray(argument)) return argument.flatMap(memoriesIn);
  if (ArrayBuffer.isView(argument)) return [new Uint8Array(argument.buffer, argument.byteOffset, argument.byteLength)];
  if (argument instanceof ArrayBuffer || argument instanceof SharedArrayBuffer) return [new Uint8Array(argument)];
  const inner = argument?.into ?? argument?.data ?? argument?.array;
  return inner === undefined ? [] : memoriesIn(inner);
}

function expectUnsupported(make) {
  expect(make)
    .to.throw(MpiError, /Init: .*MPI.* does not support persistent collectives/)
    .with.property('code', 'MPI_ERR_UNSUPPORTED_OPERATION');
}

function verify(cases, results) {
  expect(results).to.have.lengthOf(cases.length).and.not.be.empty;
  cases.forEach(({ label, method, check }, i) => {
    try {
      check(results[i]);
    } catch (error) {
      error.message = `${method}, ${label}: ${error.message}`;
      throw error;
    }
  });
}

export const FORMS = Object.keys(RUNNERS);

export function runCases(comm, form, cases) {
  RUNNERS[form](comm, cases);
}

/** The words for a title. */
export function titleOf(form) {
  return form !== 'persistent' || init().features.persistentCollectives ? form : 'persistent (refused without MPI-4)';
}

/** A case whose result must deeply equal `expected`. */
export function giving(expected, label, method, ...args) {
  return { label, method, args, check: (result) => expect(result).to.deep.equal(expected) };
}
