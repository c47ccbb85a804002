/** Runs each task that was added once, after the sockets have been read. One timer serves a whole broadcast. */
export class Turns {
  #due: (() => void)[] = [];

  add(task: () => void): void {
    if (this.#due.push(task) === 1) setImmediate(this.#run);
  }

  readonly #run = (): void => {
    const due = this.#due;
    this.#due = [];
    for (const task of due) task();
  };
}
