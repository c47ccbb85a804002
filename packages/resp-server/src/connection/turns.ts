export interface TurnTaker {
  takeTurn(): void;
}

/** Gives each connection that asked one more turn, in order, at the latest when the sockets have had theirs. */
export class Turns {
  #waiting: TurnTaker[] = [];
  #isScheduled = false;

  get length(): number {
    return this.#waiting.length;
  }

  add(taker: TurnTaker): void {
    this.#waiting.push(taker);
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(this.#runScheduled);
  }

  /** Those who ask again in their turn wait for the next run. */
  run(): void {
    const due = this.#waiting;
    this.#waiting = [];
    for (const taker of due) taker.takeTurn();
  }

  readonly #runScheduled = (): void => {
    this.#isScheduled = false;
    this.run();
  };
}
