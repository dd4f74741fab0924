// A trace of a made-up job: a 2-D halo exchange in which one rank is slow.
export const HOSTILE = '</title></text><script>document.title="run"</script><img src=x>\u001b[2J';

export function syntheticTrace(size, slow = 1) {
  const width = Math.round(Math.sqrt(size));
  const traceEvents = [];
  const ranks = Array.from({ length: size }, (_, rank) => {
    const work = rank === slow ? 900 : 200 + (rank % 7) * 30;
    for (let step = 0; step < 10; step++) {
      const slice = (name, cat, start, dur) =>
        traceEvents.push({ ph: 'X', name, cat, pid: rank, ts: 1000 * step + start, dur });
      slice(HOSTILE, 'span', 0, work);
      slice('send', 'send', work, 50);
      slice('allreduce', 'collective', work + 50, 950 - work);
    }
    const distance = (peer) => Math.abs(peer - rank);
    const operations = [
      { name: HOSTILE, category: 'span', calls: 10, time: 10 * work, bytes: 0 },
      { name: 'send', category: 'send', calls: 10, time: 500, bytes: 10_240 },
      { name: 'allreduce', category: 'collective', calls: 10, time: 10 * (950 - work), bytes: 80 },
    ];
    const traffic = Array.from({ length: size }, (_, peer) =>
      distance(peer) === 1 ? 4096 : distance(peer) === width ? 1024 : 0,
    );
    return { rank, host: HOSTILE, elapsed: 10_000, waiting: 10 * (1000 - work), dropped: 0, operations, traffic };
  });
  return { traceEvents, otherData: { tsmpi: { version: 1, size, ranksPerColumn: 1, partial: false, ranks } } };
}
