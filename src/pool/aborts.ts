// One listener for each signal, however many jobs share it: Node warns of a leak at eleven.

export interface Abortable {
  abort(reason: unknown): void;
}

const followers = new WeakMap<AbortSignal, Set<Abortable>>();

function onAbort(this: AbortSignal): void {
  for (const follower of followers.get(this) ?? []) follower.abort(this.reason);
}

export function follow(signal: AbortSignal | undefined, follower: Abortable): void {
  if (signal === undefined) return;
  const all = followers.get(signal) ?? new Set();
  followers.set(signal, all);
  if (all.add(follower).size === 1) signal.addEventListener('abort', onAbort);
}

export function unfollow(signal: AbortSignal | undefined, follower: Abortable): void {
  const all = signal && followers.get(signal);
  if (all?.delete(follower) && all.size === 0) signal!.removeEventListener('abort', onAbort);
}
