// Keeps a journal to one job. The lock is the system's, so it ends with its holder, however that ends.
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { addon } from '../../native/addon.ts';
import { stateError } from '../../native/errors.ts';
import { warnOnce } from '../../native/warnings.ts';

/** When a launcher is killed, its ranks take about a second to notice. */
const PATIENCE_MS = 2000;
const POLL_MS = 50;
const HELD = [-constants.errno.EAGAIN, -constants.errno.EACCES];

/** Mounts that grant each lock without asking the other hosts: options of NFS, Lustre and SMB, and sshfs. */
const LOCAL_LOCKS = /(?<=[ ,])(nolock|local_lock=(all|posix)|localflock|nobrl|fuse\.sshfs)(?=[ ,]|$)/;

/** Locks the file until `descriptor` is closed. Where that keeps no other job out, it warns and gives false. */
export async function lockJournal(call: string, path: string, descriptor: number): Promise<boolean> {
  const name = `the journal ${JSON.stringify(path)}`;
  const tryLock = () => (addon as unknown as { tryLockFile(descriptor: number): number }).tryLockFile(descriptor);
  let result = tryLock();
  for (let waited = 0; HELD.includes(result); waited += POLL_MS, result = tryLock()) {
    if (waited >= PATIENCE_MS) {
      const advice = 'End that job, or name another file. If its host went down, NFS frees the lock after a while';
      throw stateError(call, `${name} is in use by another job or pool. ${advice}`, 'ERR_JOURNAL_IN_USE');
    }
    await sleep(POLL_MS);
  }
  const local = result === 0 ? localLocking(mountOf(descriptor)) : undefined;
  if (result === 0 && local === undefined) return true;
  const lack = local ? `locks files on this host only (${local})` : `has no locks (${errorName(-result)})`;
  warnOnce('TSMPI_JOURNAL_UNLOCKED', call, path, () => {
    return `the file system of ${name} ${lack}, so a second job on it may not be refused`;
  });
  return false;
}

// Node's getSystemErrorName does not know ENOLCK.
function errorName(errno: number): string {
  return Object.entries(constants.errno).find(([, value]) => value === errno)?.[0] ?? `error ${errno}`;
}

/** What in a line of /proc/self/mountinfo keeps locks from reaching other hosts. */
export function localLocking(mount: string): string | undefined {
  return LOCAL_LOCKS.exec(mount.slice(mount.indexOf(' - ')))?.[0];
}

function mountOf(descriptor: number): string {
  try {
    const [, id] = /^mnt_id:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1'))!;
    return new RegExp(`^${id} .*`, 'm').exec(readFileSync('/proc/self/mountinfo', 'latin1'))![0];
  } catch {
    return ''; // Only Linux tells.
  }
}
