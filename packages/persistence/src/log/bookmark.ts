// A bookmark is a short text that describes the data at one instant, such as a replica's place in its primary's stream.
// In the log it is a PING at the end of a batch, so it is written with those changes or not at all. It holds only if no
// other command follows it.
import { Args, type Command } from '@setwise/engine/internal';
import type { Request } from '@setwise/protocol';

export const encodeBookmark = (text: string): Uint8Array =>
  Buffer.from(`*2\r\n$4\r\nPING\r\n$${Buffer.byteLength(text)}\r\n${text}\r\n`);

/** Returns undefined if the command is a change. */
export const decodeBookmark = (command: Command | undefined, request: Request): string | undefined =>
  command?.id === 'ping' && request.count === 2 ? new Args(request).text(1) : undefined;
