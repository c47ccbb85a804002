import { spanOf, splitInline, viewOf } from '@setwise/protocol';
import type { Target } from '../connection/target.js';
import { LineError } from '../failure.js';
import { wholeUnits } from '../input/lines.js';
import { print } from '../terminal/output.js';
import { Session } from './session.js';

const LF = 10;

/** Splits a typed line as redis-cli does. Gives nothing if its quotes do not match. */
export function argumentsOf(line: Uint8Array | string): Buffer[] | undefined {
  try {
    return splitInline(spanOf(line))
      .from(0)
      .map((span) => Buffer.from(viewOf(span)));
  } catch {
    return undefined;
  }
}

/** The commands on standard input, one a line. */
export async function* pipedCommands(): AsyncIterable<Buffer[]> {
  let line = 1;
  for await (const block of wholeUnits(process.stdin, (chunk) => chunk.lastIndexOf(LF))) {
    for (let start = 0; start < block.length; line++) {
      const args = argumentsOf(block.subarray(start, (start = block.indexOf(LF, start) + 1 || block.length)));
      if (!args) throw new LineError(line, 'its quotes do not match');
      if (args.length > 0) yield args;
    }
  }
}

/**
 * Runs commands in turn, and tells whether all succeeded. Error replies go to standard error. After a subscription or
 * a watch, it goes on showing what comes.
 */
export async function runCommands(
  commands: Iterable<Buffer[]> | AsyncIterable<Buffer[]>,
  target: Target,
  raw: boolean,
): Promise<boolean> {
  const session = new Session(target, raw, (output, isError) =>
    isError ? void process.stderr.write(output) : print(output),
  );
  await session.connect();
  try {
    let succeeded = true;
    for await (const args of commands) {
      if (!(await session.run(args))) succeeded = false;
      if (session.hasQuit) return succeeded;
    }
    if (session.isListening) throw await session.connection.ended;
    return succeeded;
  } finally {
    session.close();
  }
}
