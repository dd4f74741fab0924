// Sums up the runs of a benchmark.

export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = share * (sorted.length - 1);
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2;
}

/** `spread` is half the range of the middle runs, as a share of the median. */
export function summarize(values) {
  const median = quantile(values, 0.5);
  return { median, spread: (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median, values };
}

/** The ratios of runs that were made one after the other, which a drift of the machine's speed affects alike. */
export const ratiosOf = (own, other) => own.values.map((value, run) => value / other.values[run]);

export const ratio = (own, other) => quantile(ratiosOf(own, other), 0.5);
