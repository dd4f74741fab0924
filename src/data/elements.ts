// Counts the basic elements of a message that ends inside an item of its datatype. MPI-3.1 §4.1.11.
import type { TypeInfo } from '../native/typemap.ts';

const perItem = new WeakMap<TypeInfo, number>();

/** How many basic elements the first `bytes` of a row of items hold, or NaN if they end inside one. */
export function elementsIn(type: TypeInfo, bytes: number): number {
  if (bytes === 0) return 0;
  const { element, size } = type;
  if (size === 0) return NaN;
  if (element !== undefined && element !== type) return elementsIn(element, bytes);
  if (type.runs === undefined) return bytes % size === 0 ? bytes / size : NaN;
  if (!perItem.has(type)) perItem.set(type, withinItem(type, size));
  return Math.floor(bytes / size) * perItem.get(type)! + withinItem(type, bytes % size);
}

function withinItem(type: TypeInfo, bytes: number): number {
  let elements = 0;
  for (const run of type.runs!()) {
    if (bytes === 0) break;
    const taken = Math.min(bytes, run.count * run.type.size);
    elements += elementsIn(run.type, taken);
    bytes -= taken;
  }
  return elements;
}
