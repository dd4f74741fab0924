// Notices files that were written for another test runner, whose failures mocha would not hear of.

/** Makes the first test that is declared with node:test throw. Its `mock` stays of use. */
export function refuseNodeTest(): void {
  // There is no hook for this. But the first test starts that runner's harness, which listens for exceptions.
  process.on('newListener', (event) => {
    if (event !== 'uncaughtException' || !new Error().stack?.includes('node:internal/test_runner/harness')) return;
    throw new Error(
      'It declares tests with node:test, but tsmpi test runs mocha specs. Use the global describe() and it(), ' +
        'or leave the file to "node --test".',
    );
  });
}

/** Other runners tell of a failure through the exit code. `strangers` are the files that declared no test for mocha. */
export function checkExitCode(strangers: readonly string[]): void {
  if (!Number(process.exitCode) || strangers.length === 0) return;
  const files = `These files declare no mocha test, and may be meant for another runner: ${strangers.join(', ')}`;
  throw new Error(`The exit code was set to ${process.exitCode}. ${files}`);
}
