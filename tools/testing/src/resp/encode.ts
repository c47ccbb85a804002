/** A string holds one byte in each character (latin1). For UTF-8, pass `Buffer.from(text)`. */
export type Argument = string | number | bigint | Uint8Array;
export type Command = readonly Argument[];

const FLUSH_LENGTH = 1 << 16;

export function encodeCommands(commands: Iterable<Command>): Buffer {
  const parts: Buffer[] = [];
  let text = '';
  for (const command of commands) {
    text += `*${command.length}\r\n`;
    for (const argument of command) {
      const bytes = typeof argument === 'object' ? Buffer.from(argument).toString('latin1') : String(argument);
      text += `$${bytes.length}\r\n${bytes}\r\n`;
      if (text.length < FLUSH_LENGTH) continue;
      parts.push(toBytes(text));
      text = '';
    }
  }
  return Buffer.concat([...parts, toBytes(text)]);
}

export function toBytes(text: string): Buffer {
  if (/[\u0100-\uffff]/.test(text)) throw new Error('A character is past one byte: pass Buffer.from(text) for UTF-8.');
  return Buffer.from(text, 'latin1');
}

/** `SADD k "a b" ""` as arguments. Quotes take JSON's escapes. */
export function splitCommand(line: string): string[] {
  const words = line.match(/"(?:\\.|[^"\\])*"|[^ ]+/gs) ?? [];
  return words.map((word) => (word.startsWith('"') ? (JSON.parse(word) as string) : word));
}
