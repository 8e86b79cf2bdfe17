/** Remembers the latest `capacity` results. The least recently used make way. */
export class Recent<T> {
  private readonly kept = new Map<string, T>();

  constructor(private readonly capacity: number) {}

  /** What is kept under `key`, or else what `make` gives. A failure is not kept. */
  async get(key: string, make: () => T | Promise<T>): Promise<T> {
    const value = this.kept.get(key) ?? (await make());
    this.kept.delete(key);
    this.kept.set(key, value);
    if (this.kept.size > this.capacity) this.kept.delete(this.kept.keys().next().value!);
    return value;
  }
}
