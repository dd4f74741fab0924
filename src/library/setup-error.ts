/** What can be wrong with an installation or a launch. docs/troubleshooting.md has the cure for each. */
export type SetupCode =
  | 'ERR_TSMPI_NO_MPI'
  | 'ERR_TSMPI_BUILD_FAILED'
  | 'ERR_TSMPI_NOT_BUILT'
  | 'ERR_TSMPI_LOAD_FAILED'
  | 'ERR_TSMPI_BAD_SETTING'
  | 'ERR_TSMPI_OTHER_MPI'
  | 'ERR_TSMPI_WRONG_LAUNCHER';

/** A fault of the installation or the launch, not of the program. Its message ends with the cure. */
export class SetupError extends Error {
  readonly code: SetupCode;

  constructor(code: SetupCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
