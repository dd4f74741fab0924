// As much of Python's literals as a .npy header needs: strings, words, tuples, lists and a dictionary.

export interface Literal {
  /** As it was written. Its first character tells a tuple from a list. */
  readonly text: string;
  /** What a string says. */
  readonly string?: string;
  /** The members of a tuple or a list, or a dictionary's keys and values in turn. */
  readonly items?: readonly Literal[];
}

const CLOSING: Record<string, string | undefined> = { '(': ')', '[': ']', '{': '}' };
const ESCAPES: Record<string, string | undefined> = { n: '\n', r: '\r', t: '\t', '\\': '\\', "'": "'", '"': '"' };
const DEPTH_LIMIT = 200;

function unescaped(text: string): string {
  return text.replace(/\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|.)/g, (all, code: string) =>
    code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? all),
  );
}

/** `refuse` gets the text from where it stops making sense. */
export function parseLiteral(source: string, refuse: (rest: string) => Error): Literal {
  let at = 0;
  function take(pattern: RegExp): string | undefined {
    pattern.lastIndex = at;
    const found = pattern.exec(source)?.[0];
    at += found?.length ?? 0;
    return found;
  }
  function skip(mark: string): boolean {
    take(/\s*/y);
    return source[at] === mark && ++at > 0;
  }
  const stuck = (from = at): Error => refuse(source.slice(from).trim());

  function members(closing: string, depth: number): Literal[] {
    const items: Literal[] = [];
    while (!skip(closing)) {
      const start = at;
      items.push(literal(depth));
      if (closing === '}') {
        if (!skip(':')) throw stuck(start);
        items.push(literal(depth));
      }
      if (!skip(',') && source[at] !== closing) throw stuck();
    }
    return items;
  }

  function literal(depth: number): Literal {
    take(/\s*/y);
    const start = at;
    const closing = CLOSING[source[at]];
    if (closing !== undefined && depth < DEPTH_LIMIT) {
      at++;
      const items = members(closing, depth + 1);
      return { text: source.slice(start, at), items };
    }
    // Python 2 wrote a u before some strings.
    const quoted = take(/u?(?:'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")/y);
    if (quoted !== undefined) return { text: quoted, string: unescaped(quoted.replace(/^u/, '').slice(1, -1)) };
    const word = take(/[\w.+-]+/y);
    if (word === undefined) throw stuck();
    return { text: word };
  }

  const whole = literal(0);
  if (source.slice(at).trim() !== '') throw stuck();
  return whole;
}

/** The numbers of a tuple of lengths, if it is one. Python 2 wrote an L after some integers. */
export function lengthsOf({ text, items }: Literal): number[] | undefined {
  const lengths = items?.map((item) => (/^\d+L?$/.test(item.text) ? parseInt(item.text) : NaN));
  return text[0] === '(' && lengths?.every(Number.isSafeInteger) ? lengths : undefined;
}

export function tupleText(lengths: readonly number[]): string {
  return `(${lengths.join(', ')}${lengths.length === 1 ? ',' : ''})`;
}

/** What Python's `repr` gives. */
export function stringText(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const body = text.replace(/['\\\p{C}\p{Z}]/gu, (letter) => {
    if (letter === ' ' || (letter === "'" && quote === '"')) return letter;
    const point = letter.codePointAt(0)!;
    const [mark, digits] = point < 0x100 ? ['x', 2] : point < 0x10000 ? ['u', 4] : ['U', 8];
    const short = Object.keys(ESCAPES).find((key) => ESCAPES[key] === letter);
    return `\\${short ?? mark + point.toString(16).padStart(digits, '0')}`;
  });
  return quote + body + quote;
}
