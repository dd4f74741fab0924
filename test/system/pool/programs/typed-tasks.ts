import { writeSync } from 'node:fs';

enum Sign {
  minus = -1,
}

export const negate = (x: number): number => Sign.minus * x;
export const wait = (): Promise<void> => new Promise(() => {});

export function litter(): void {
  // It keeps the process until the next task has been sent, and then ends it.
  queueMicrotask(() =>
    process.nextTick(() => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      throw new Error('litter');
    }),
  );
}

export function hog(): never {
  for (const held = []; ;) held.push(new Array(1e6).fill(0));
}

export function complain(status: number): never {
  console.log('x'.repeat(300_000));
  writeSync(1, 'the solver diverged\n');
  process.exit(status);
}
