// Tries each way of taking a window's memory elsewhere, then frees the window and touches whatever it got.
import { markAsUntransferable } from 'node:worker_threads';
import { init, Window } from 'tsmpi';

const { self } = init();

const routes = {
  isend(array) {
    const request = self.isend(array.subarray(1, 2), 0);
    self.recv(Uint8Array);
    request.wait();
  },
  structuredClone: ({ buffer }) => structuredClone(buffer, { transfer: [buffer] }),
  transfer: ({ buffer }) => buffer.transfer(),
  borrowedTransfer: ({ buffer }) => ArrayBuffer.prototype.transfer.call(buffer),
  async stream(array) {
    const stream = new ReadableStream({ type: 'bytes', start: (controller) => controller.enqueue(array) });
    return (await stream.getReader().read()).value.buffer;
  },
  mark: ({ buffer }) => markAsUntransferable(buffer),
};

const outcomes = {};
const taken = [];
for (const [name, route] of Object.entries(routes)) {
  // Large enough that freeing it unmaps it.
  const win = Window.allocate(self, Uint8Array, 40 << 20);
  taken.push(win.local.buffer, await (async () => route(win.local))().catch(() => undefined));
  try {
    win.free();
    outcomes[name] = win.local.length === 0 ? 'freed' : 'dangling';
  } catch (error) {
    outcomes[name] = error.code;
  }
}

const touch = () => taken.forEach((buffer) => buffer?.byteLength && new Uint8Array(buffer).fill(1));
touch();
console.log(JSON.stringify(outcomes));
init().finalize();
// MPI itself ends 2 s after the call.
setTimeout(touch, 2100);
