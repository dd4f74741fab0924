/**
 * Runs whole MPI jobs from any test framework.
 *
 * @module tsmpi/testing
 */
export { launch, type Job, type LaunchOptions } from './launch.ts';
