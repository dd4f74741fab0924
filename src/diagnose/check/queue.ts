// First-in, first-out queues by key. A Set would do, but finding its first item takes time for each one deleted.

/** An item's place in a queue. */
export interface Link<T> {
  readonly key: string;
  readonly item: T;
  previous: Link<T> | undefined;
  next: Link<T> | undefined;
}

export class Queues<T> {
  readonly #ends = new Map<string, { first: Link<T>; last: Link<T> }>();

  add(key: string, item: T): Link<T> {
    const ends = this.#ends.get(key);
    const link: Link<T> = { key, item, previous: ends?.last, next: undefined };
    if (ends === undefined) this.#ends.set(key, { first: link, last: link });
    else ends.last = ends.last.next = link;
    return link;
  }

  remove({ key, previous, next }: Link<T>): void {
    if (previous === undefined && next === undefined) return void this.#ends.delete(key);
    const ends = this.#ends.get(key)!;
    if (previous === undefined) ends.first = next!;
    else previous.next = next;
    if (next === undefined) ends.last = previous!;
    else next.previous = previous;
  }

  first(key: string): T | undefined {
    return this.#ends.get(key)?.first.item;
  }

  take(key: string): T | undefined {
    const link = this.#ends.get(key)?.first;
    if (link !== undefined) this.remove(link);
    return link?.item;
  }

  *heads(): Iterable<T> {
    for (const { first } of this.#ends.values()) yield first.item;
  }

  *all(): Iterable<T> {
    for (const { first } of this.#ends.values()) {
      for (let link: Link<T> | undefined = first; link !== undefined; link = link.next) yield link.item;
    }
  }
}
