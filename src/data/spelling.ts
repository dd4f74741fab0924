// Finds the name that was meant.

/** A name without its case and separators, so that `send_tag` is `sendTag`. */
export function bare(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, '');
}

/** How many letters must be added, dropped, changed, or swapped with the next, to turn one word into the other. */
function distance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const changed = table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      table[i][j] = Math.min(table[i - 1][j] + 1, table[i][j - 1] + 1, swapped ? table[i - 2][j - 2] + 1 : changed);
    }
  }
  return table[a.length][b.length];
}

/** The one of `names` that `given` is a slip for, if any is close enough. */
export function nearest(given: string, names: Iterable<string>): string | undefined {
  const word = bare(given);
  let best: string | undefined;
  let least = Infinity;
  for (const name of names) {
    const allowed = Math.round(name.length / 3);
    const edits = Math.abs(word.length - bare(name).length) > allowed ? Infinity : distance(word, bare(name));
    if (edits <= allowed && edits < least) [best, least] = [name, edits];
  }
  return best;
}
