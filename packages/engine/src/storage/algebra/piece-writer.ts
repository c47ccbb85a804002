import { readBitmap } from '../sets/bitmap.js';
import {
  BITMAP_NODE_WORDS,
  firstIdOf,
  idsOf,
  LIST,
  MIN_BITMAP_IDS,
  setBitmapHeader,
  setHeader,
} from '../sets/nodes.js';
import { PIECE_ALIGNMENT_WORDS } from './kernel.js';

const OUTPUT_WORDS = 8 * BITMAP_NODE_WORDS;
/** The most that one step of a kernel writes, with the padding and the closing list. */
const STEP_WORDS = BITMAP_NODE_WORDS + 3 * PIECE_ALIGNMENT_WORDS;

/** Writes a kernel's output. Ids that follow each other join one list. */
export class PieceWriter {
  readonly words = new Int32Array(OUTPUT_WORDS);
  /** Where the next id goes. Whoever writes ids moves it on. */
  at = 0;
  #list = 0;
  readonly #sparse = new Int32Array(MIN_BITMAP_IDS);

  get hasRoom(): boolean {
    return this.at + STEP_WORDS <= OUTPUT_WORDS;
  }

  begin(): void {
    this.#openList(0);
  }

  /** Where the caller may write a bitmap's bits, before it calls `addBitmap`. */
  get nextPiece(): number {
    return this.at === idsOf(this.#list) ? this.#list : (this.at + PIECE_ALIGNMENT_WORDS - 1) & -PIECE_ALIGNMENT_WORDS;
  }

  /** Keeps the bitmap at `nextPiece`, or its ids if they are few. */
  addBitmap(chunk: number, count: number): void {
    const bitmap = this.nextPiece;
    this.#closeList();
    setBitmapHeader(this.words, bitmap, chunk, count);
    if (count >= MIN_BITMAP_IDS) return this.#openList(bitmap + BITMAP_NODE_WORDS);
    readBitmap(this.words, bitmap, firstIdOf(chunk), this.#sparse, 0, count);
    for (let i = 0; i < count; i++) this.words[this.at++] = this.#sparse[i];
  }

  end(): void {
    this.#closeList();
    setHeader(this.words, this.nextPiece, LIST, 0);
  }

  #openList(list: number): void {
    this.#list = list;
    this.at = idsOf(list);
  }

  #closeList(): void {
    setHeader(this.words, this.#list, LIST, this.at - idsOf(this.#list));
  }
}
