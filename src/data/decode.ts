// How a datatype was made, as plain data. MPI-3.1 §4.1.13.
import type { TypeInfo } from '../native/typemap.ts';
import type { DarrayShape, SubarrayShape } from './array-types.ts';

/** A datatype's name, the constructor that made it and that one's arguments, down to the predefined types. */
export type DecodedDatatype = { name: string } & (
  | { kind: 'predefined' }
  | { kind: 'struct'; blockLengths: number[]; displacements: number[]; types: DecodedDatatype[] }
  | ({ element: DecodedDatatype } & (
      | { kind: 'dup' }
      | { kind: 'contiguous'; count: number }
      | { kind: 'vector' | 'hvector'; count: number; blockLength: number; stride: number }
      | { kind: 'indexed' | 'hindexed'; blockLengths: number[]; displacements: number[] }
      | { kind: 'indexedBlock' | 'hindexedBlock'; blockLength: number; displacements: number[] }
      | ({ kind: 'subarray' } & Required<SubarrayShape>)
      | ({ kind: 'darray' } & Required<DarrayShape>)
      | { kind: 'resized'; lowerBound: number; extent: number }
    ))
);

/** @internal */
export function decode({ name, recipe }: TypeInfo): DecodedDatatype {
  const { element, types, ...numbers } = recipe ?? { kind: 'predefined' };
  const parts = element ? { element: decode(element) } : types && { types: types.map(decode) };
  return { name, ...structuredClone(numbers), ...parts } as DecodedDatatype;
}
