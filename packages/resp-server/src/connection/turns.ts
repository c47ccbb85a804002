export interface TurnTaker {
  takeTurn(): void;
}

/** Gives each connection that asked one more turn, in order, after the sockets have had theirs. */
export class Turns {
  #waiting: TurnTaker[] = [];

  add(taker: TurnTaker): void {
    if (this.#waiting.push(taker) === 1) setImmediate(this.#run);
  }

  readonly #run = (): void => {
    const due = this.#waiting;
    this.#waiting = [];
    for (const taker of due) taker.takeTurn();
  };
}
