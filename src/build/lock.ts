// Lets one process at a time change the builds, also across the hosts of a shared file system.
import { mkdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const HEARTBEAT_MS = 1000;
const STALE_MS = 15_000;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs `body` while holding the lock at `path`, calling `onWait` once if another process has it. */
export async function withLock<T>(path: string, onWait: () => void, body: () => Promise<T>): Promise<T> {
  await acquire(path, onWait);
  const heartbeat = setInterval(() => utimesSync(path, new Date(), new Date()), HEARTBEAT_MS);
  const release = () => {
    clearInterval(heartbeat);
    for (const signal of SIGNALS) process.off(signal, interrupt);
    rmSync(path, { recursive: true, force: true });
  };
  const interrupt = (signal: NodeJS.Signals) => {
    release();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await body();
  } finally {
    release();
  }
}

// A holder that was killed stops touching the lock. Watching for that needs no agreement between hosts' clocks.
async function acquire(path: string, onWait: () => void): Promise<void> {
  let seen: { touched: number | undefined; at: number } | undefined;
  for (;;) {
    try {
      mkdirSync(path);
      return;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    if (!seen) onWait();
    const touched = statSync(path, { throwIfNoEntry: false })?.mtimeMs;
    if (!seen || seen.touched !== touched) seen = { touched, at: performance.now() };
    else if (performance.now() - seen.at > STALE_MS) rmSync(path, { recursive: true, force: true });
    await sleep(100 + 200 * Math.random());
  }
}
