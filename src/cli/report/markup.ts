// HTML in which every interpolated string is text.

export class Markup {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

type Part = string | number | Markup | readonly Part[];

function render(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (Array.isArray(part)) return part.map(render).join('');
  return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template tag. Only what it made itself goes in unescaped. */
export function markup(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(strings.reduce((source, string, i) => source + render(parts[i - 1]) + string));
}

/** Which of `count` rows or columns to label: at most about `most`, at a power of two apart. */
export function labelled(count: number, most: number): number[] {
  const step = 2 ** Math.max(Math.ceil(Math.log2(count / most)), 0);
  return Array.from({ length: Math.ceil(count / step) }, (_, i) => i * step);
}
