/**
 * Sessions, through which a library uses MPI whether or not the program calls `init()`.
 *
 * @module tsmpi/session
 */
export { type FromGroupOptions, Session, type SessionOptions } from './session.ts';
