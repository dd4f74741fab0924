// Lets what the tests left running come to its end, because mocha fails a run for what that throws.

/** How long to wait for what may never end, such as an interval or a server. Mocha would wait for ever. */
const ENDLESS_MS = 1000;
const POLL_MS = 100;
const FINITE = /^(Timeout|Immediate)$|Req/;

// Specs may leave fake timers installed.
const { setInterval, clearInterval } = globalThis;
const now = performance.now.bind(performance);
const intervals = new Set<NodeJS.Timeout>();

/** Call it before the specs load. Node's list of what is pending does not tell an interval from a time-out. */
export function trackIntervals(): void {
  globalThis.setInterval = new Proxy(setInterval, {
    apply(target, self, args) {
      const interval = Reflect.apply(target, self, args);
      intervals.add(interval);
      return interval;
    },
  });
}

function hasFiniteWork(): boolean {
  for (const interval of intervals) if ((interval as { _destroyed?: boolean })._destroyed) intervals.delete(interval);
  const endless = [...intervals].filter((interval) => interval.hasRef()).length;
  return process.getActiveResourcesInfo().filter((kind) => FINITE.test(kind)).length > endless;
}

/** Resolves when the event loop is empty, when only endless things have kept it going for a while, or after `limitMs`. */
export function awaitAftermath(limitMs: number): Promise<void> {
  const started = now();
  let busy = started;
  return new Promise((resolve) => {
    const poll = setInterval(() => {
      if (hasFiniteWork()) busy = now();
      if (now() - busy >= ENDLESS_MS || now() - started >= limitMs) resolve();
    }, POLL_MS).unref();
    // The specs' own listeners come first, and may start more.
    process.once('beforeExit', () => {
      clearInterval(poll);
      resolve();
    });
  });
}
