// The MPI datatype of a record. Its facts follow from the layout, so records can be used where MPI does not run.
import { currentPhase, defer, isInClosure } from '../native/gate.ts';
import { NO_HANDLE } from '../native/layout.ts';
import { mpi } from '../native/mpi.ts';
import { type Run, TypeInfo } from '../native/typemap.ts';
import { copied, freeType, placed } from './derived.ts';
import { ELEMENTS, type RecordLayout } from './record-layout.ts';

/** The fields that have data. `nested` gives the type of a record inside this one. */
function runsOf({ fields }: RecordLayout, nested: (layout: RecordLayout) => TypeInfo): Run[] {
  return fields.flatMap(({ element, offset, count }) =>
    count === 0 ? [] : { type: typeof element === 'string' ? ELEMENTS[element] : nested(element), offset, count },
  );
}

function described(layout: RecordLayout): TypeInfo {
  const runs = runsOf(layout, described);
  const [first, last] = [runs[0], runs.at(-1)!];
  const size = runs.reduce((sum, { type, count }) => sum + count * type.size, 0);
  const low = first.offset + first.type.trueLowerBound;
  const high = last.offset + last.type.reach(last.count)[1];
  const type = new TypeInfo('record', [NO_HANDLE, size, 0, layout.size, low, high - low]);
  type.element = runs.every((run) => run.type.element === first.type.element) ? first.type.element : undefined;
  type.storage = type.element?.storage ?? Uint8Array;
  type.runs = () => runs;
  return type;
}

// The parts are made for this one use, and MPI keeps what it needs of them.
function structOf(layout: RecordLayout): TypeInfo {
  const runs = runsOf(layout, structOf);
  const parts = runs.map(({ type }) => type);
  const [counts, offsets] = [runs.map(({ count }) => count), runs.map(({ offset }) => offset)];
  const struct = placed('struct', counts, offsets, 1, parts);
  const padded = copied(struct, [0, layout.size]);
  for (const part of [...parts, struct]) if (!part.predefined) freeType(part);
  return padded;
}

/** It gets its handle now, or else at the start of the next call into MPI. */
export function datatypeOf(layout: RecordLayout): TypeInfo {
  const type = described(layout);
  function commit(): void {
    if (type.freed) return;
    const struct = structOf(layout);
    // A record type is a declaration, which may live as long as the program: not a leak.
    mpi.closed('datatype', struct);
    Object.assign(type, { handle: struct.handle, recipe: struct.recipe });
  }
  if (currentPhase() === 'running' && !isInClosure()) commit();
  else defer(commit);
  return type;
}
