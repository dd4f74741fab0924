// Checks that a fence epoch is not mixed with another kind. MPI-3.1 §11.5.1.
//
// A fence both ends an epoch and may begin one, so a lock that follows a fence can be right. It is wrong if some rank
// goes on to use that epoch, or if the fences on both sides of it can have no other purpose than to enclose it.
import { job } from '../../../native/abort.ts';
import type { Synchronization } from '../../../native/window.ts';
import { sharesWindow } from '../shared.ts';
import type { Call } from '../sites.ts';
import { entry, fail } from '../verdict.ts';
import { hasFlag, type Watched } from './watched.ts';

function reportMixture(fence: Call, intruder: Call, advice: string): void {
  fail('mixed synchronization of a window', [
    ...entry(`rank ${job.rank}, opening an epoch`, fence),
    ...entry(`rank ${job.rank}, inside that epoch`, intruder),
    advice,
  ]);
}

/** This rank is about to lock, start or post. */
export function intrude(window: Watched, call: Call): void {
  if (window.fence === undefined || sharesWindow(window.state)) return;
  window.intruder ??= call;
  if (window.state.owesFence) reportMixture(window.fence.call, call, 'Move the call out of withFence().');
}

/** Every rank has come to a fence. `used` tells whether any has made an access since the last. */
export function atFence(window: Watched, what: Synchronization, call: Call, used: boolean): void {
  const { fence, intruder } = window;
  const plain = what.call === 'fence';
  const closes = used || (fence?.opening === true && plain && !hasFlag(what, 'noPrecede'));
  if (fence !== undefined && intruder !== undefined && closes) {
    const cure = 'Close it first, or give the first fence { noSucceed: true } if it is meant to open none.';
    reportMixture(fence.call, intruder, `The epoch ends ${call.site || 'at the next fence'}. ${cure}`);
  }
  window.fence = hasFlag(what, 'noSucceed') ? undefined : { call, opening: plain && !closes };
  window.intruder = undefined;
  window.fences++;
}
