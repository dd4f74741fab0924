import { expect } from 'chai';
import { init } from 'tsmpi';

export const { world } = init();
export const { rank, size } = world;
export const next = (rank + 1) % size;
export const previous = (rank + size - 1) % size;

/** Runs `body` with the window, then frees it. */
export function withWindow(win, body) {
  const result = body(win);
  win.free();
  return result;
}

/** This rank's part of the window, as a plain array. Other ranks' accesses must be complete. */
export function contents(win) {
  return win.withLock(rank, () => [...win.local]);
}

export function expectError(body, code, message) {
  expect(body).to.throw(message).with.property('code', code);
}
