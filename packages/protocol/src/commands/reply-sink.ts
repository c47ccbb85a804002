/**
 * Where replies go. Each transport has a sink that encodes straight into its output.
 *
 * The calls are RESP3's types; a sink for a poorer format writes the nearest thing it has. An aggregate is a header
 * and then that many values (twice as many for a map). Bytes are borrowed for the length of the call.
 */
export interface ReplySink {
  /** The RESP version that the client asked for. HELLO and RESET set it. */
  protocol: 2 | 3;
  /** Status and error lines hold one character per byte. The sink turns CR and LF into spaces. */
  status(line: string): void;
  error(line: string): void;
  integer(value: number | bigint): void;
  bulk(bytes: Uint8Array, start: number, end: number): void;
  /** A bulk string that holds the digits of an integer from 0 to 2^32 - 1. */
  bulkDigits(value: number): void;
  /** Values that are already encoded as RESP. Only a sink that writes RESP has it. */
  raw?(bytes: Uint8Array, start: number, end: number): void;
  /** A bulk string, as UTF-8. */
  text(value: string): void;
  /** A decimal number, for a sink that has no `raw` and yet tells numbers from strings. */
  double?(text: string): void;
  /** Text meant to be shown as it is: a verbatim string in RESP3. */
  verbatim(value: string): void;
  nil(): void;
  /** The null that RESP2 writes as `*-1`. */
  nilArray(): void;
  array(length: number): void;
  set(length: number): void;
  map(pairs: number): void;
  /** A message that no command asked for, or a pub/sub confirmation. */
  push(length: number): void;
  /**
   * Puts the values of `source` at this point of the output. A sink that can wait for its reader pulls them later,
   * keeping the order; any other pulls them all now. The sink closes the source, also if it never reaches the end.
   */
  stream(source: ReplySource): void;
}

/** The values of a reply that is too long to write in one step. They are fixed when the source is made. */
export interface ReplySource {
  /** Writes a bounded number of values, and tells whether more are left. */
  next(sink: ReplySink): boolean;
  close(): void;
}
