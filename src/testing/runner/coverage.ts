// Saves V8's coverage for c8 as the tests go. Node does so only at exit, which a rank of a failed job never reaches.

const { takeCoverage } = process.env.NODE_V8_COVERAGE ? process.getBuiltinModule('node:v8') : {};
const { now } = Date;
let lastSaved = 0;

/** Writes what has been counted since the last call, if coverage is on. */
export function saveCoverage(): void {
  if (!takeCoverage) return;
  // The file is named for the millisecond, and would replace the one before it.
  while (now() === lastSaved);
  takeCoverage();
  lastSaved = now();
}
