// The hooks as Node's loader thread takes them, in releases without synchronous hooks.
import { type Hooks, quickHooks } from './hooks.ts';

let tsxUrl: string;

/** Node calls this first. */
export function initialize(url: string): void {
  tsxUrl = url;
}

async function threadedTsx(tsconfig: string | false): Promise<Hooks> {
  const tsx = await import(tsxUrl);
  // tsx does without a tsconfig.json that it finds but cannot read.
  await tsx.initialize({ tsconfig }).catch((error: Error) => {
    if (process.env.TSX_TSCONFIG_PATH) throw error;
    return tsx.initialize({ tsconfig: false });
  });
  return tsx;
}

export const { resolve, load } = quickHooks(threadedTsx);
