// Turns the command line that an MPI compiler wrapper shows into flags for compiling and for linking.

/** What a program needs to compile and link against one MPI library. */
export interface Flags {
  compile: string[];
  link: string[];
}

/** Splits `line` into words as a POSIX shell would, without expanding anything. */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  const pieces = /(\s+)|\\\r?\n|\\([^])|'([^']*)'|"((?:[^"\\]|\\[^])*)"|([^\s\\'"]+)|([^])/g;
  for (const [, space, escaped, single, double, plain, stray] of line.matchAll(pieces)) {
    if (stray) throw new SyntaxError(`unmatched ${stray} in: ${line.trim()}`);
    const text = escaped ?? single ?? double?.replace(/\\\n|\\([$`"\\])/g, '$1') ?? plain;
    if (text !== undefined) word = (word ?? '') + text;
    if (space && word !== undefined) words.push(word);
    if (space) word = undefined;
  }
  return word === undefined ? words : [...words, word];
}

const COMPILE_WITH_VALUE = /^(-isystem|-idirafter|-iquote|-include|-I|-D|-U)(.*)$/s;
const LINK_WITH_VALUE = /^(-L|-l)(.*)$/s;
const LINK_PAIRS = ['-Xlinker', '-framework', '-u', '-z'];
const LIBRARY_FILE = /\.(a|dylib|so(\.\d+)*)$/;

/**
 * Sorts words into flags, keeping their order. It drops the compiler's name, and the choices of optimization,
 * warnings and language standard that some wrappers repeat from MPI's own build.
 */
export function sortFlags(words: readonly string[]): Flags {
  const flags: Flags = { compile: [], link: [] };
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const value = (attached = '') => attached || (rest.shift() ?? '');
    const compile = COMPILE_WITH_VALUE.exec(word);
    const link = LINK_WITH_VALUE.exec(word);
    // As system headers, MPI's own raise no warnings.
    if (compile) flags.compile.push(compile[1] === '-I' ? '-isystem' : compile[1], value(compile[2]));
    else if (link) flags.link.push(link[1] + value(link[2]));
    else if (LINK_PAIRS.includes(word)) flags.link.push(word, value());
    else if (word === '-rpath') flags.link.push('-Xlinker', '-rpath', '-Xlinker', value());
    else if (word.startsWith('-Wl,') || (!word.startsWith('-') && LIBRARY_FILE.test(word))) flags.link.push(word);
    else if (word === '-pthread') for (const list of [flags.compile, flags.link]) list.push(word);
  }
  return flags;
}

/** Adds an rpath for each private library folder, so that the addon finds the MPI that it was linked to. */
export function withRpaths(link: readonly string[]): string[] {
  const folders = link.filter((flag) => flag.startsWith('-L/')).map((flag) => flag.slice(2));
  const system = /^(\/usr)?\/lib(64)?(\/[^/]+-linux-[^/]+)?\/?$|\/stubs\/?$/;
  const needed = [...new Set(folders)].filter((folder) => !system.test(folder));
  return [...link, ...needed.flatMap((folder) => ['-Xlinker', '-rpath', '-Xlinker', folder])];
}

/** Writes flags in the form that GCC and Clang read from an `@file`. */
export function responseFile(flags: readonly string[]): string {
  return flags.map((flag) => `"${flag.replace(/["\\]/g, '\\$&')}"\n`).join('');
}
