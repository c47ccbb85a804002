import { copyBytes, spanOf, type Span } from '../bytes/span.js';

/**
 * One command as byte arguments, the name first, lying in one buffer.
 * A decoder reuses its request and the buffer, so whoever keeps one must `copy` it.
 */
export class Request {
  bytes: Uint8Array = new Uint8Array(0);
  /** Argument `i` is `bytes[bounds[2 * i] .. bounds[2 * i + 1])`. */
  bounds: Int32Array = new Int32Array(16);
  count = 0;

  /** Text becomes UTF-8, and a number its decimal digits. */
  static of(args: readonly (string | number | Uint8Array)[]): Request {
    return Request.#pack(args.map((arg) => spanOf(typeof arg === 'number' ? String(arg) : arg)));
  }

  static #pack(spans: readonly Span[]): Request {
    const request = new Request();
    request.bytes = new Uint8Array(spans.reduce((sum, span) => sum + span.end - span.start, 0));
    let at = 0;
    for (const { bytes, start, end } of spans) request.push(at, (at = copyBytes(bytes, start, end, request.bytes, at)));
    return request;
  }

  /** Adds the argument that lies at `bytes[start..end)`. */
  push(start: number, end: number): void {
    const at = 2 * this.count++;
    const bounds = this.reserve(this.count);
    bounds[at] = start;
    bounds[at + 1] = end;
  }

  /** Gives `bounds` room for this many arguments in all, and answers it. */
  reserve(count: number): Int32Array {
    if (2 * count > this.bounds.length) {
      const grown = new Int32Array(2 * Math.max(count, this.bounds.length));
      grown.set(this.bounds);
      this.bounds = grown;
    }
    return this.bounds;
  }

  at(index: number): Span {
    return { bytes: this.bytes, start: this.bounds[2 * index], end: this.bounds[2 * index + 1] };
  }

  /** The arguments from `first` on. */
  from(first: number): Span[] {
    const spans: Span[] = [];
    for (let index = first; index < this.count; index++) spans.push(this.at(index));
    return spans;
  }

  copy(): Request {
    return Request.#pack(this.from(0));
  }
}
