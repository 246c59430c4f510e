/** Hands each item to one reader, in order. Readers may come and go. */
export class Queue<T> {
  #items: T[] = [];
  #next = 0;
  #ended = false;
  readonly #sleepers = new Set<() => void>();

  get ended(): boolean {
    return this.#ended;
  }

  push(item: T): void {
    if (this.#ended) return;
    this.#items.push(item);
    this.#wake();
  }

  /** Readers finish once they have taken what is left. */
  end(): void {
    this.#ended = true;
    this.#wake();
  }

  /** Removes and returns what no reader has taken. */
  takeAll(): T[] {
    const rest = this.#items.slice(this.#next);
    this.#items = [];
    this.#next = 0;
    return rest;
  }

  async *read(signal?: AbortSignal): AsyncGenerator<T> {
    const wake = () => this.#wake();
    signal?.addEventListener("abort", wake);
    try {
      while (!signal?.aborted) {
        if (this.#next < this.#items.length) yield this.#take();
        else if (this.#ended) return;
        else await new Promise<void>((resolve) => this.#sleepers.add(resolve));
      }
    } finally {
      signal?.removeEventListener("abort", wake);
    }
  }

  // Array.shift copies a long array every time.
  #take(): T {
    const item = this.#items[this.#next++] as T;
    if (this.#next * 2 >= this.#items.length) this.#items = this.takeAll();
    return item;
  }

  #wake(): void {
    for (const wake of this.#sleepers) wake();
    this.#sleepers.clear();
  }
}
