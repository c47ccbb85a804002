// What a server needs of sockets. The engine uses none of it: these types let one adapter supply another.

export interface Endpoint {
  /** An IP address. */
  readonly host: string;
  readonly port: number;
}

export interface ChannelListener {
  /** The bytes are borrowed for the length of the call. Some may still come after reading was turned off. */
  onInput(bytes: Uint8Array, start: number, end: number): void;
  /** The peer will send no more. It may still be reading. */
  onInputEnd(): void;
  /** Nothing is in flight any more. */
  onWritten(): void;
  /** It is never called from inside a method of the channel. */
  onClose(): void;
}

/** A connected socket, as borrowed bytes in and one piece at a time out. */
export interface Channel {
  /** The peer's end and this one. A Unix socket has none. */
  readonly endpoints: readonly [Endpoint, Endpoint] | undefined;
  /** Above 0 while the socket is not ready for another piece. Until then the last piece must stay as it is. */
  readonly inFlightBytes: number;
  /** Starts reading. It must be called as soon as the channel is accepted. */
  open(listener: ChannelListener): void;
  setReading(isWanted: boolean): void;
  /** Only while nothing is in flight. */
  write(piece: Uint8Array): void;
  /**
   * Tells the peer, after all that was written, that nothing more will come, and then calls `onEnded`.
   * The channel closes by itself once both sides have ended.
   */
  end(onEnded: () => void): void;
  destroy(): void;
}

export interface ListenOptions {
  /** A text is the path of a Unix socket. */
  readonly address: Endpoint | string;
  readonly backlog: number;
  /** For the next connection. 0 is no keep-alive probes. */
  keepAliveSeconds(): number;
  onAccept(channel: Channel): void;
  /** A connection could not be accepted. The listener goes on. */
  onError(error: Error): void;
}

export interface Network {
  /** Rejects with an error that has the system's `code` and `errno`, and the `port`. */
  listen(options: ListenOptions): Promise<void>;
  /** A network may gather what is asked of its channels until this is called or the tick ends. */
  flush(): void;
  /** Stops listening. The channels must have been destroyed. */
  close(): void;
}
