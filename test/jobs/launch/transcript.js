/** All that a job printed, for the message of a failed assertion. */
export function transcript({ ranks, launcherOutput, timedOut }) {
  const parts = ranks.map(({ stdout, stderr }, rank) => `rank ${rank}:\n${stdout}${stderr}`);
  return [timedOut ? 'timed out' : '', ...parts, launcherOutput].join('\n');
}
