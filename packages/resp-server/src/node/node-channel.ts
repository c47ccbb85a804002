import type net from 'node:net';
import type { Channel, ChannelListener } from '@setwise/engine/internal';

/** One of Node's sockets, plain or under TLS. It must allow half-open connections. */
export class NodeChannel implements Channel {
  readonly endpoints: Channel['endpoints'];
  inFlightBytes = 0;

  readonly #socket: net.Socket;
  #listener: ChannelListener | undefined;
  #isReading = true;

  constructor(socket: net.Socket, keepAliveSeconds: number) {
    const { remoteAddress = '?', remotePort = 0, localAddress, localPort = 0 } = socket;
    this.#socket = socket;
    if (localAddress === undefined) return;
    socket.setNoDelay().setKeepAlive(keepAliveSeconds > 0, keepAliveSeconds * 1000);
    this.endpoints = [
      { host: remoteAddress, port: remotePort },
      { host: localAddress, port: localPort },
    ];
  }

  open(listener: ChannelListener): void {
    this.#listener = listener;
    // A plain view, so that the code which reads requests sees one kind of array.
    const onData = (chunk: Buffer): void =>
      listener.onInput(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length), 0, chunk.length);
    this.#socket
      .on('data', onData)
      .on('end', () => listener.onInputEnd())
      .on('error', () => this.destroy())
      .on('close', () => listener.onClose())
      .resume();
  }

  setReading(isWanted: boolean): void {
    if (isWanted === this.#isReading) return;
    this.#isReading = isWanted;
    if (isWanted) this.#socket.resume();
    else this.#socket.pause();
  }

  write(piece: Uint8Array): void {
    if (this.#socket.destroyed) return;
    this.#socket.write(piece, this.#afterWrite);
    if (this.#socket.writableLength > 0 || !this.#socket.writable) this.inFlightBytes = piece.length;
  }

  end(onEnded: () => void): void {
    this.#socket.end(onEnded);
  }

  destroy(): void {
    this.inFlightBytes = 0;
    this.#socket.destroy();
  }

  readonly #afterWrite = (error?: Error | null): void => {
    if (error || this.inFlightBytes === 0 || this.#socket.writableLength > 0) return;
    this.inFlightBytes = 0;
    this.#listener?.onWritten();
  };
}
