// What the options of readNpy and writeNpy have in common.
import { optionFamily } from '../../data/options.ts';
import { show } from '../../native/errors.ts';
import { warnOnce } from '../../native/warnings.ts';

export const npyOptions = optionFamily({
  result: ['data'],
  advice: {
    'order fortranorder': 'blocks are always in C order',
    'start starts offset subsizes': 'give { block: { start, shape } }',
    'allowpickle mmapmode': 'tsmpi has no such choice',
  },
});

export const SHARED_SPELLINGS = {
  shape: ['sizes', 'dims', 'globalShape'],
  block: ['slice', 'part', 'tile'],
  dtype: ['datatype', 'descr'],
  info: ['hints'],
};

/**
 * Warns if the option "dtype" names another type than the file has. It cannot be an error, as a program may pass on
 * all that `readNpy` gave for its shape and block alone.
 */
export function checkDtype(call: string, options: { dtype?: unknown }, found: string): void {
  const { dtype } = options;
  if (dtype === undefined || dtype === found || 'data' in options) return;
  const problem = () => `"dtype" is ${show(dtype)}, but the file holds ${found}, as values are never converted`;
  warnOnce('TSMPI_IGNORED_OPTION', call, `dtype ${found}`, problem);
}
