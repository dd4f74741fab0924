// Importing node:worker_threads loads Node's streams too, which every rank would pay for at start-up.

function hasSignsOfWorker(): boolean {
  const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList;
  return loaded === undefined || loaded.includes('NativeModule internal/worker') || 'disabled' in process.chdir;
}

/** Whether this thread is a Worker. */
export const inWorker: boolean = hasSignsOfWorker() && !process.getBuiltinModule('node:worker_threads').isMainThread;
