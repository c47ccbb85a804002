/** Output is handed over in pieces of about this size. */
export const BLOCK_BYTES = 65_536;
const MIN_BLOCK_BYTES = 512;
const MAX_SPARE_BLOCKS = 64;

const spares: OutputBlock[] = [];

/** A buffer for encoded output. All writers share the spare ones, so an idle connection holds none. */
export class OutputBlock {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** How much of it holds output, once its writer has moved on. */
  usedBytes = 0;

  constructor(sizeBytes: number) {
    this.bytes = new Uint8Array(sizeBytes);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Small output gets a small block when there is no spare, so one message to many clients takes little memory. */
  static acquire(minBytes: number): OutputBlock {
    if (minBytes > BLOCK_BYTES) return new OutputBlock(minBytes);
    for (let spare; (spare = spares.pop());) if (spare.bytes.length >= minBytes) return spare;
    return new OutputBlock(Math.min(BLOCK_BYTES, Math.max(MIN_BLOCK_BYTES, 4 * minBytes)));
  }

  release(): void {
    const { length } = this.bytes;
    if (length > 0 && length <= BLOCK_BYTES && spares.length < MAX_SPARE_BLOCKS) spares.push(this);
  }
}
