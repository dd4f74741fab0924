// MPICH's launcher, Hydra, needs telling what other launchers see for themselves.
import { pmiSocket } from '../library/connection.ts';
import { detectLaunch } from '../library/launcher.ts';
import { avoiding } from './in-force.ts';

const { env } = process;

/** This rank's socket to Hydra, or -1. It is read on import, because starting MPI removes the variable. */
const hydraSocket = env.MPI_LOCALNRANKS && pmiSocket(env) && detectLaunch(env) ? Number(env.PMI_FD) : -1;

/** "finalize-stall": the socket on which src/addon/faults/escort.h is to stand in for MPI, or -1. */
export function socketToEscort(): number {
  // With this setting the other ranks never come to the barrier.
  return avoiding('finalize-stall') && !env.MPIR_CVAR_NO_COLLECTIVE_FINALIZE ? hydraSocket : -1;
}

/**
 * For a rank that is failing before it has started MPI. Hydra ends the job when a rank that has greeted it goes away.
 * It takes any other for a program that does not use MPI, and leaves the rest waiting in MPI_Init.
 */
export function greetHydra(): void {
  if (hydraSocket < 0) return;
  const { readSync, writeSync } = process.getBuiltinModule('node:fs');
  try {
    writeSync(hydraSocket, 'cmd=init pmi_version=1 pmi_subversion=1\n');
    readSync(hydraSocket, Buffer.alloc(1024));
  } catch {
    // The launcher has gone, and the job with it.
  }
}
