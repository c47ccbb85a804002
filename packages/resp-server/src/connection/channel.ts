import { writeSync } from 'node:fs';
import net from 'node:net';

export const READ_BYTES = 65_536;
/** How long a peer may go on sending after this end has said its last. */
const LINGER_MS = 1000;

/** Every plain socket reads into this one buffer, so reading makes no garbage. */
const readBuffer = new Uint8Array(READ_BYTES);

export interface ChannelListener {
  /** The bytes are borrowed for the length of the call. */
  onInput(bytes: Uint8Array, length: number): void;
  /** The peer will send no more. It may still be reading. */
  onInputEnd(): void;
  /** The piece that `write` could not finish has been taken. */
  onWritten(): void;
  onClose(): void;
}

/** Ends a connection without losing its last reply: closing with input unread would reset it instead. */
export function hangUp(socket: net.Socket): void {
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  socket.once('close', () => clearTimeout(timer));
  socket.end().resume();
}

/** Node does not document the handle. Without it, and for TLS, a channel uses the socket as an ordinary stream. */
const plainHandleOf = (socket: net.Socket): { fd?: number } | undefined =>
  'encrypted' in socket ? undefined : (socket as { _handle?: { fd?: number } })._handle;

/** Node offers `onread` only on sockets that it constructs for the caller, so the handle is wrapped again. */
function readInto(accepted: net.Socket, listener: ChannelListener): net.Socket {
  const handle = plainHandleOf(accepted);
  const callback = (length: number): void => listener.onInput(readBuffer, length);
  const options = { handle, allowHalfOpen: true, onread: { buffer: readBuffer, callback } };
  const socket = handle ? new net.Socket(options) : accepted;
  // Destroying the original, which no longer has the handle, keeps its server's count right.
  if (socket !== accepted) Object.assign(accepted, { _handle: null }).destroy();
  // A plain view, so that the code which reads requests sees one kind of array.
  const onData = (chunk: Buffer): void =>
    listener.onInput(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length), chunk.length);
  return socket.on('data', onData).resume();
}

/** A socket, as borrowed bytes in and one piece at a time out. */
export class Channel {
  /** The size of the piece that is on its way. Its bytes must stay as they are until `onWritten`. */
  inFlightBytes = 0;

  readonly #socket: net.Socket;
  readonly #listener: ChannelListener;
  /** -1 under TLS and on Windows. */
  readonly #descriptor: number;
  #isReading = true;

  constructor(accepted: net.Socket, listener: ChannelListener) {
    this.#listener = listener;
    this.#descriptor = plainHandleOf(accepted)?.fd ?? -1;
    this.#socket = readInto(accepted, listener)
      .on('end', () => listener.onInputEnd())
      .on('error', () => this.destroy())
      .on('close', () => listener.onClose());
  }

  setReading(isWanted: boolean): void {
    if (isWanted === this.#isReading) return;
    this.#isReading = isWanted;
    if (isWanted) this.#socket.resume();
    else this.#socket.pause();
  }

  /** Only while nothing is in flight. */
  write(piece: Uint8Array): void {
    const writtenBytes = this.#writeAtOnce(piece);
    if (writtenBytes === piece.length) return;
    this.#socket.write(piece.subarray(writtenBytes), this.#afterWrite);
    if (this.#socket.writableLength > 0 || !this.#socket.writable) this.inFlightBytes = piece.length;
  }

  end(): void {
    hangUp(this.#socket);
  }

  destroy(): void {
    this.#socket.destroy();
  }

  /** Skips the stream's bookkeeping, which costs as much as several commands. */
  #writeAtOnce(piece: Uint8Array): number {
    // The number of a destroyed socket may already be another file's.
    if (this.#descriptor < 0 || this.#socket.destroyed) return 0;
    try {
      return writeSync(this.#descriptor, piece, 0, piece.length);
    } catch {
      // The socket is full or broken. The stream meets the same, and waits or reports it.
      return 0;
    }
  }

  readonly #afterWrite = (error?: Error | null): void => {
    if (error || this.inFlightBytes === 0 || this.#socket.writableLength > 0) return;
    this.inFlightBytes = 0;
    this.#listener.onWritten();
  };
}
