/** Making a typed array costs as much as a small command, so each length up to this has one that is used again. */
const MAX_REUSED_LENGTH = 16;

/** Lends arrays of an exact length. One has arbitrary contents, and lasts until the next is asked for. */
export class Scratch<Numbers extends Int32Array | Float64Array> {
  readonly #create: new (length: number) => Numbers;
  readonly #byLength: Numbers[];

  constructor(create: new (length: number) => Numbers) {
    this.#create = create;
    this.#byLength = Array.from({ length: MAX_REUSED_LENGTH + 1 }, (_, length) => new create(length));
  }

  of(length: number): Numbers {
    return length <= MAX_REUSED_LENGTH ? this.#byLength[length] : new this.#create(length);
  }
}
