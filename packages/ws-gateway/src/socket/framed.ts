import * as ws from 'ws';

/** ws exports it, and its type declarations leave it out. */
const { Sender } = ws as unknown as { Sender: { frame(payload: Buffer, options: object): Buffer[] } };
const WHOLE_TEXT = { fin: true, opcode: 1, mask: false, readOnly: true, rsv1: false };

/**
 * A message with its WebSocket header, made once for any number of readers. It may be written straight to a socket
 * between other messages: with compression off, ws holds nothing back.
 */
export class Framed {
  readonly bytes: Buffer;

  constructor(text: Buffer) {
    this.bytes = Buffer.concat(Sender.frame(text, WHOLE_TEXT));
  }
}
