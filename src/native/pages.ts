import { addon } from './addon.ts';
import type { TypedArray } from './arrays.ts';

const WORTH_HUGE_PAGES = 4 * 2 ** 20;

/**
 * For a new array that is about to be filled. Faulting in fresh memory 4 KiB at a time takes several times as long as
 * the copy that fills it, and many systems give huge pages only to those who ask.
 */
export function aboutToFill<T extends TypedArray>(array: T, bytes = array.byteLength): T {
  if (bytes >= WORTH_HUGE_PAGES) (addon as { adviseHugePages?(array: T): void }).adviseHugePages?.(array);
  return array;
}
