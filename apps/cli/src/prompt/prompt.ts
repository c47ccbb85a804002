import { clearLine, createInterface, cursorTo, type CompleterResult } from 'node:readline';
import type { Target } from '../connection/target.js';
import { causeOf } from '../failure.js';
import { print, tell } from '../terminal/output.js';
import { argumentsOf } from './scripted.js';
import { Session } from './session.js';

const HISTORY_LINES = 1000;
const HELP = `Type a command, such as SADD colours red "sky blue". Tab completes its name.
COMMAND DOCS name describes a command. "clear" clears the screen. "quit" or Ctrl-D leaves.
`;

/** Reads commands from the terminal until the user leaves. The history stays in memory, as it may hold passwords. */
export async function prompt(target: Target, raw: boolean): Promise<void> {
  let isTyping = false;

  const session = new Session(target, raw, (output) => {
    // A push lands above the line that is being typed.
    if (isTyping) {
      clearLine(process.stdout, 0);
      cursorTo(process.stdout, 0);
    }
    const printed = print(output);
    if (isTyping) lines.prompt(true);
    return printed;
  });
  await session.connect();
  const names = await session.commandNames().catch(() => []);

  const completer = (line: string): CompleterResult => [completions(names, line), line];
  const lines = createInterface({
    input: process.stdin,
    output: process.stdout,
    historySize: HISTORY_LINES,
    completer,
  });
  let isOpen = true;
  lines.on('close', () => (isOpen = false));
  // Closing the connection ends the wait for a slow command.
  lines.on('SIGINT', () => (isTyping ? lines.close() : session.connection.close()));

  function ask(): void {
    if (!isOpen) return;
    isTyping = true;
    lines.setPrompt(session.prompt);
    lines.prompt();
  }

  ask();
  for await (const line of lines) {
    isTyping = false;
    if (/^\s*(quit|exit)\s*$/i.test(line)) break;
    await obey(line, session).catch((error) => tell(causeOf(error)));
    ask();
  }
  if (isTyping) await print('\n');
  lines.close();
  session.connection.close();
}

async function obey(line: string, session: Session): Promise<void> {
  const args = argumentsOf(line);
  if (!args) return tell('The quotes do not match.');
  if (args.length === 0) return;
  if (/^(help|\?)$/i.test(String(args[0]))) return print(HELP);
  if (/^clear$/i.test(line.trim())) return print('\x1b[H\x1b[2J');
  if (!session.connection.isOpen) {
    // A command that was meant for a transaction must not run by itself.
    const wasInTransaction = session.inTransaction;
    await session.connect();
    if (wasInTransaction)
      return tell('The connection was lost, and the transaction with it. This command was not run.');
    tell('Connected again. Subscriptions and watches have ended.');
  }
  await session.run(args);
}

function completions(names: string[], typed: string): string[] {
  const inCase = (name: string): string => (typed === typed.toUpperCase() ? name.toUpperCase() : name.toLowerCase());
  return names
    .map(inCase)
    .filter((name) => name.startsWith(typed))
    .sort();
}
