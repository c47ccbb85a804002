import type { Channel } from '@setwise/engine/internal';

/** How long a peer may go on sending after this end has said its last. */
const LINGER_MS = 1000;

/** Ends a connection without losing its last reply: closing with input unread would reset it instead. */
export function hangUp(channel: Channel): void {
  channel.setReading(true);
  channel.end(() => setTimeout(() => channel.destroy(), LINGER_MS).unref());
}

/** Answers a new connection with an error, and ends it. */
export function turnAway(channel: Channel, error: string): void {
  const ignore = (): void => undefined;
  channel.open({ onInput: ignore, onInputEnd: ignore, onWritten: ignore, onClose: ignore });
  channel.write(new TextEncoder().encode(`-${error}\r\n`));
  hangUp(channel);
}
