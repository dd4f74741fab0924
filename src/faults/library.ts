// Tells which MPI library was loaded, from what it says of itself.

/** The loaded library. */
export interface LoadedLibrary {
  /** As for a build: 'openmpi', 'mpich', 'intelmpi', 'mvapich', 'cray', or 'mpi' for any other. */
  readonly family: string;
  /** Its own release, such as '4.1.4'. */
  readonly version: string;
  /** The library whose code it is, or descends from. */
  readonly base: 'openmpi' | 'mpich' | undefined;
  /** The release of that code. Not every descendant tells. */
  readonly baseVersion: string | undefined;
  /** Whether it is an MPICH, or a descendant, that was built on UCX. */
  readonly builtOnUcx: boolean;
  /** Its file. */
  readonly path: string;
}

const RELEASE = String.raw`(\d+(?:\.\d+)*\w*)`;
// A descendant may name its base as well, so the bases come last.
const FAMILIES = [
  ['intelmpi', 'mpich', String.raw`Intel\(R\) MPI Library `],
  ['cray', 'mpich', 'CRAY MPICH version '],
  ['mvapich', 'mpich', String.raw`MVAPICH\S* Version\s*:\s*`],
  ['mpich', 'mpich', String.raw`MPICH Version:\s*`],
  ['openmpi', 'openmpi', 'Open MPI v'],
] as const;

/** `text` is from MPI_Get_library_version. */
export function identify(text: string, path: string): LoadedLibrary {
  const after = (words: string) => new RegExp(words + RELEASE).exec(text)?.[1];
  const builtOnUcx = text.includes('ch4:ucx');
  for (const [family, base, words] of FAMILIES) {
    const version = after(words);
    if (version === undefined) continue;
    // IBM gives its Open MPI numbers of its own.
    const own = family === base && !text.includes('Spectrum MPI');
    return { family, version, base, baseVersion: own ? version : after('ANL base '), builtOnUcx, path };
  }
  return { family: 'mpi', version: '', base: undefined, baseVersion: undefined, builtOnUcx, path };
}

/** Compares numbers only, so a release candidate counts as its release. */
export function isBefore(version: string, other: string): boolean {
  const [first, second] = [version, other].map((text) => text.split('.').map((part) => parseInt(part)));
  const differences = [0, 1, 2].map((i) => (first[i] ?? 0) - (second[i] ?? 0));
  return (differences.find(Boolean) ?? 0) < 0;
}
