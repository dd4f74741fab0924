import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { init } from 'tsmpi';

export const { world, self } = init();

/** Gives the enclosing suite a folder, and two ways to name a file in it: for all ranks, and for this one alone. */
export function useScratch() {
  let folder;
  let made = 0;
  before(() => {
    const name = Buffer.alloc(1024);
    if (world.rank === 0) name.write(mkdtempSync(join(tmpdir(), 'tsmpi-file-')));
    folder = world.bcast(name, 0).toString().replaceAll('\0', '');
  });
  after(() => {
    world.barrier();
    if (world.rank === 0) rmSync(folder, { recursive: true });
  });
  return { shared: (name) => join(folder, name), own: (name = made++) => join(folder, `${world.rank}-${name}`) };
}

/** The error that `body` throws, which must have this code and a message that matches. */
export function failure(body, code, message) {
  let thrown;
  try {
    body();
  } catch (error) {
    thrown = error;
  }
  expect(thrown, `an error with the code ${code}`).to.be.an('error');
  expect(thrown.code, thrown.message).to.equal(code);
  if (message instanceof RegExp) expect(thrown.message).to.match(message);
  else if (message !== undefined) expect(thrown.message).to.include(message);
  return thrown;
}

export const range = (length, from = 0) => Array.from({ length }, (_, i) => from + i);

export function closing(file, body) {
  try {
    return body(file);
  } finally {
    file.close();
  }
}
