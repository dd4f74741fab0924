import { loadChunk } from '../native/chunks.ts';
import type * as Calls from './on-demand/index.ts';

let calls: typeof Calls | undefined;

/** @internal The calls that few programs make. They are a bundle of their own, which the first such call opens. */
export function onDemand(): typeof Calls {
  return (calls ??= loadChunk<typeof Calls>('./on-demand.js'));
}
