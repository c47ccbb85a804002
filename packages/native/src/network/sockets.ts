import type { Endpoint } from '@setwise/engine/internal';

/** The class in rust/network/addon.rs. Listeners and connections have ids above 0, which the caller chooses. */
export interface Sockets {
  orders(): ArrayBuffer;
  events(): ArrayBuffer;
  /** Answers 0, or the system's error number. */
  listen(id: number, address: Endpoint | string, backlog: number): number;
  /** Answers the two ends (none for a Unix socket), or 0 if no connection waits, or the system's error number. */
  accept(listener: number, id: number, keepAliveSeconds: number): [Endpoint, Endpoint] | [] | number;
  /** Carries out the first `length` bytes of the orders, or passes them to the threads. */
  submit(length: number): void;
  /** Fills the events, and answers their length in bytes. */
  collect(): number;
  /** Whether the system is known to have taken all that was submitted for a connection. */
  isDrained(id: number): boolean;
  /** Closes every socket and ends the threads. Until then they keep the process alive. */
  close(): void;
}

export interface SocketsAddon {
  /** Windows has none. `onReady` is called from the event loop whenever there may be events to collect. */
  readonly Sockets?: new (workerCount: number, onReady: () => void) => Sockets;
}
