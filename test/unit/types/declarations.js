// The package's declarations, made afresh from its source and held in memory.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const outDir = join(root, 'dist/types');
const ENTRIES = ['index', 'interop/index', 'session/index', 'sync/index'];
const entries = ENTRIES.map((name) => join(outDir, `${name}.d.ts`));
let declarations;

function emit() {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const files = new Map();
  ts.createProgram(
    ENTRIES.map((name) => join(root, `src/${name}.ts`)),
    {
      ...options,
      outDir,
      noEmit: false,
      noCheck: true,
      emitDeclarationOnly: true,
    },
  ).emit(undefined, (name, text) => files.set(name, text));
  return files;
}

/** A strict program of these files, in which 'tsmpi' is those declarations. `entries` are its entry points. */
export function programWithTsmpi(...files) {
  declarations ??= emit();
  const options = {
    strict: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
  };
  const host = ts.createCompilerHost(options);
  const isOurs = (name) => name.startsWith(outDir);
  host.readFile = (name) => (isOurs(name) ? declarations.get(name) : ts.sys.readFile(name));
  host.fileExists = (name) => (isOurs(name) ? declarations.has(name) : ts.sys.fileExists(name));
  host.directoryExists = (name) => isOurs(name) || ts.sys.directoryExists(name);
  const program = ts.createProgram([...entries, ...files], options, host);
  return {
    program,
    entries: entries.map((entry) => program.getSourceFile(entry)),
    declarations: [...declarations.keys()].flatMap((name) => program.getSourceFile(name) ?? []),
  };
}

/** What the compiler has against these source files, one line each. */
export function complaints(program, sources) {
  return sources
    .flatMap((source) => [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)])
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, ts.createCompilerHost({})).trim());
}
