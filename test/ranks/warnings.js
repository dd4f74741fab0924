/** The process warnings that `body` gives before it returns. They are kept off the screen. */
export function warningsOf(body) {
  const listeners = process.listeners('warning');
  const warnings = [];
  process.removeAllListeners('warning').on('warning', (warning) => warnings.push(warning));
  try {
    body();
  } finally {
    process.removeAllListeners('warning');
    for (const listener of listeners) process.on('warning', listener);
  }
  return warnings;
}
