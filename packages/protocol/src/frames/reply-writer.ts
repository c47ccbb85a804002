import type { FrameId } from './client-frame.js';
import { closeText, escapedLength, JsonOutput, type JsonText } from './json-output.js';
import { JsonWriter, textOfLine, type JsonDialect } from './json-writer.js';

export interface ReplyListener {
  /** The most that one reply may hold encoded. What is streamed does not count. */
  readonly maxReplyBytes: number;
  /** Takes each whole reply, in its envelope. */
  answered(text: JsonText, isError: boolean): void;
  /** Takes each pub/sub message, as a frame. */
  published?(text: JsonText): void;
}

/** `bare` is the result alone, `result` is `{"result":...}`, and with an id it is `{"id":...,"result":...}`. */
export type Envelope = 'bare' | 'result' | { readonly id: Exclude<FrameId, undefined> };

const MESSAGE_FIELDS = ['pattern', 'channel', 'data'];

/** The sink of one gateway session. It cuts what the engine writes into replies and pub/sub messages. */
export class ReplyWriter extends JsonWriter {
  /** For the next reply. */
  envelope: Envelope = 'result';
  /** The next array is EXEC's, and each of its values is to be a reply. */
  unwrapsNextArray = false;
  readonly #listener: ReplyListener;
  #isTooLarge = false;
  /** The push that is being written. Every push is flat. */
  #push: { readonly length: number; readonly parts: (Uint8Array | number | null)[] } | undefined;
  #subscriptionCount: number | undefined;

  constructor(listener: ReplyListener, dialect?: JsonDialect) {
    super(dialect);
    this.#listener = listener;
  }

  /**
   * Call it after each command. The engine confirms each channel of a SUBSCRIBE or its like by a push; here they make
   * one reply, which is the number of subscriptions that the connection is left with.
   */
  endCommand(): void {
    const count = this.#subscriptionCount;
    this.#subscriptionCount = undefined;
    if (count !== undefined) this.integer(count);
  }

  /** Drops a reply that is half written. */
  discard(): void {
    closeText(this.take());
  }

  override error(line: string): void {
    if (!this.isAtTop) return super.error(line);
    this.#listener.answered(errorText(this.envelope, line), true);
  }

  override array(length: number): void {
    if (this.unwrapsNextArray) this.unwrapsNextArray = false;
    else super.array(length);
  }

  override push(length: number): void {
    this.#push = { length, parts: [] };
  }

  override bulk(bytes: Uint8Array, start: number, end: number): void {
    if (this.#push) return this.#addToPush(bytes.subarray(start, end));
    this.#isTooLarge ||= this.sizeBytes + escapedLength(bytes, start, end) > this.#listener.maxReplyBytes;
    super.bulk(bytes, start, this.#isTooLarge ? start : end);
  }

  override integer(value: number | bigint): void {
    if (this.#push) this.#addToPush(Number(value));
    else super.integer(value);
  }

  override nil(): void {
    if (this.#push) this.#addToPush(null);
    else super.nil();
  }

  protected override beginTop(): void {
    if (this.envelope !== 'bare') openEnvelope(this.output, this.envelope, 'result');
  }

  protected override endTop(): void {
    if (this.envelope !== 'bare') this.output.ascii('}');
    if (!this.#isTooLarge) return this.#listener.answered(this.take(), false);
    this.#isTooLarge = false;
    this.discard();
    this.error(`ERR the command ran, but its reply is over the limit of ${this.#listener.maxReplyBytes} bytes`);
  }

  #addToPush(part: Uint8Array | number | null): void {
    const { length, parts } = this.#push!;
    if (parts.push(part) < length) return;
    this.#push = undefined;
    if (typeof part === 'number') this.#subscriptionCount = part;
    else this.#listener.published?.(messageText(parts.slice(1) as Uint8Array[]));
  }
}

export function errorText(envelope: Envelope, line: string): JsonText {
  const output = new JsonOutput();
  openEnvelope(output, envelope, 'error');
  output.value(textOfLine(line));
  output.ascii('}');
  return output.take();
}

function openEnvelope(output: JsonOutput, envelope: Envelope, field: 'result' | 'error'): void {
  if (typeof envelope === 'string') return output.ascii(`{"${field}":`);
  output.ascii('{"id":');
  output.value(envelope.id);
  output.ascii(`,"${field}":`);
}

function messageText(parts: readonly Uint8Array[]): JsonText {
  const output = new JsonOutput();
  MESSAGE_FIELDS.slice(-parts.length).forEach((field, i) => {
    output.ascii(`${i === 0 ? '{"message":{' : ','}"${field}":`);
    output.bytes(parts[i], 0, parts[i].length);
  });
  output.ascii('}}');
  return output.take();
}
