import { addon } from '../native/addon.ts';

/**
 * Makes standard output and error synchronous. A launcher gives a rank pipes, and Node queues what a full pipe does
 * not take. A blocking call would hold that output back, and an abort would lose it.
 */
export function keepOutput(): void {
  addon.blockOutput();
  // Node makes each stream on first use, which takes milliseconds and switches its pipe back.
  for (const name of ['stdout', 'stderr']) {
    const descriptor = Object.getOwnPropertyDescriptor(process, name);
    if (!descriptor?.get || !descriptor.configurable) continue;
    Object.defineProperty(process, name, {
      ...descriptor,
      get() {
        const stream: unknown = descriptor.get!.call(process);
        Object.defineProperty(process, name, descriptor);
        addon.blockOutput();
        return stream;
      },
    });
  }
}
