// The ways around that are settings of a library. docs/known-issues.md lists them.
import { readFileSync } from 'node:fs';
import type { Choice, Choices } from './parameter-files.ts';
import type { FaultName } from './table.ts';

/** What a setting depends on. */
export interface Circumstances {
  /** The family of the library. */
  readonly family: string;
  /** Whether the thread level is 'multiple'. */
  readonly threaded: boolean;
  readonly chosen: Choices;
}

/** A variable that a way around depends on, with the value in force. */
export interface Setting {
  readonly name: string;
  readonly value: string;
  readonly workaround: FaultName;
  /** 'tsmpi', 'environment', or the path of a file. */
  readonly setBy: string;
}

const HEAP_ROOM = 2 ** 26;

export function heapCanGrow(): boolean {
  try {
    const [, end, next] =
      /-(\w+) .*\[heap\]\n(\w+)-(?!.*\[heap\])/.exec(readFileSync('/proc/self/maps', 'latin1')) ?? [];
    return parseInt(next, 16) - parseInt(end, 16) >= HEAP_ROOM;
  } catch {
    return false;
  }
}

// As it loads, UCX tests its memory hooks by growing the C heap by a page and shrinking it again. In some processes V8
// has put its code right after that heap. The growing then fails, and the shrinking unmaps a page that is in use.
function ucxHeap({ family }: Circumstances): Record<string, string> {
  if (heapCanGrow()) return {};
  // Open MPI has hooks of its own, which serve UCX's registration cache as well.
  return family === 'openmpi' ? { UCX_MEM_MMAP_HOOK_MODE: 'none' } : { UCX_MEM_EVENTS: 'no' };
}

/** Whether a list such as "a,b" or "^a,b" lets Open MPI use a component. */
function allows(list: string | undefined, component: string): boolean {
  if (!list?.trim()) return true;
  return list.trim().startsWith('^') !== (list.match(/\w+/g) as string[] | null)?.includes(component);
}

// Of the components that remain, pt2pt refuses threads and hangs over UCX, and ucx is for UCX's networks.
function windowComponents({ chosen, threaded }: Circumstances): Record<string, string> {
  const onlyPt2pt = !threaded && !allows(chosen('OMPI_MCA_pml')?.value, 'ucx');
  return { OMPI_MCA_osc: onlyPt2pt ? '^rdma,ucx' : '^rdma' };
}

const VARIABLES: Partial<Record<FaultName, (circumstances: Circumstances) => Record<string, string>>> = {
  'ucx-heap': ucxHeap,
  // V8 needs SIGSEGV for WebAssembly traps. UCX takes SIGHUP to switch on its log.
  'ucx-signals': () => ({ UCX_ERROR_SIGNALS: 'SIGILL,SIGBUS,SIGFPE', UCX_DEBUG_SIGNO: '0' }),
  'psm-signals': () => ({ IPATH_NO_BACKTRACE: '1', HFI_NO_BACKTRACE: '1' }),
  'compare-and-swap': windowComponents,
  // The other protocol stops at the end of the buffer. By default it moves three pieces in a poll, which is too little
  // for the progress loop to see before it sleeps.
  'receive-overrun': () => ({ OMPI_MCA_pml_ob1_max_rdma_per_request: '0', OMPI_MCA_pml_ob1_send_pipeline_depth: '64' }),
  // These are the ones that floating point uses. A setting leaves MPI_SUM itself on every rank, whatever its processor.
  'narrow-sums': () => ({ OMPI_MCA_op_avx_support: 'SSE,SSE2,AVX,AVX512F' }),
  'shifted-window': () => ({ UCX_RCACHE_ENABLE: 'n' }),
};

// The one choice that does not stand: a site's default that leads to the component that crashes.
function stands(name: string, choice: Choice): boolean {
  return !(name === 'OMPI_MCA_osc' && choice.bySite && allows(choice.value, 'rdma'));
}

/** Sets the variables of these ways around, where nobody has chosen a value. */
export function applySettings(
  workarounds: readonly FaultName[],
  circumstances: Circumstances,
  env: NodeJS.ProcessEnv,
): Setting[] {
  return workarounds.flatMap((workaround) =>
    Object.entries(VARIABLES[workaround]?.(circumstances) ?? {}).map(([name, value]) => {
      const choice = circumstances.chosen(name);
      if (choice && stands(name, choice)) {
        return { name, value: choice.value, workaround, setBy: choice.file ?? 'environment' };
      }
      env[name] = value;
      return { name, value, workaround, setBy: 'tsmpi' };
    }),
  );
}
