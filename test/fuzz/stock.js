// Objects that take several right steps to make, which chance alone would seldom give the fuzzer.
import { join } from 'node:path';
import { Session } from 'tsmpi/session';
import { Counter, Mutex } from 'tsmpi/sync';

/** Functions that each make something fresh to fuzz. */
export function stockOf(api, random, folder) {
  const { self, features } = api.init();
  const { Datatype, File, Window } = api;
  const opened = (window) => (
    random.pick([() => window.lockAll(), () => window.lock(0), () => window.fence()])(),
    window
  );
  return [
    () => opened(Window.allocate(self, Int32Array, 64)),
    () => opened(Window.create(self, new Int32Array(64))),
    () => opened(Window.allocateShared(self, Float64Array, 16)),
    () => opened(Window.allocate(self, Uint8Array, 64)),
    () => self.cartesian({ dims: [] }),
    () => Datatype.subarray({ sizes: [4], subsizes: [0], starts: [4] }, Datatype.int32),
    () => [self.irecv(Int32Array, 0, { tag: 8 }), self.irecv(new Int32Array(4), 0, { tag: 8 })],
    () => File.open(self, join(folder, 'stock'), 'w+'),
    () => self.cartesian({ dims: [1], periodic: [random.chance(0.5)] }),
    () => self.distGraphAdjacent({ sources: [0], destinations: [0] }),
    () => Datatype.subarray({ sizes: [4, 4], subsizes: [2, 2], starts: [1, 1] }, Datatype.int32),
    () => [self.isend(new Int32Array(4), 0, { tag: 9 }), self.mprobe(0, { tag: 9 })],
    () => [Counter.create(self), Mutex.create(self, { recursive: random.chance(0.5) })],
    ...(features.sessions ? [() => Session.open()] : []),
  ];
}
