import { clearLine, createInterface, cursorTo, type CompleterResult } from 'node:readline';
import type { Target } from '../connection/target.js';
import { causeOf } from '../failure.js';
import { print, tell } from '../terminal/output.js';
import { complete } from './completion.js';
import { isExpression, looksLikeExpression, showExpression } from './expressions.js';
import { History, HISTORY_LINES } from './history.js';
import { Manual } from './manual.js';
import { argumentsOf } from './scripted.js';
import { Session } from './session.js';

/** Reads commands and expressions from the terminal until the user leaves. */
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
  const manual = new Manual();
  await manual.read(session.connection).catch(() => {});
  const history = new History();

  const completer = (line: string, done: (error: null, result: CompleterResult) => void): void =>
    void complete(line, manual, session)
      .catch((): CompleterResult => [[], line])
      .then((result) => done(null, result));
  const lines = createInterface({
    input: process.stdin,
    output: process.stdout,
    history: history.read(),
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
    try {
      // A line that failed is not saved: it may be a mistyped AUTH, or a password alone.
      if (await obey(line, session, manual)) history.add(line);
    } catch (error) {
      tell(causeOf(error));
    }
    ask();
  }
  if (isTyping) await print('\n');
  lines.close();
  session.close();
}

/** Resolves to whether the line was a command or an expression that succeeded. */
async function obey(line: string, session: Session, manual: Manual): Promise<boolean> {
  const text = line.trim();
  const help = /^(?:help|\?)(?:\s+(.*))?$/i.exec(text);
  if (help) await print(manual.help(help[1] ?? ''));
  else if (/^clear$/i.test(text)) await print('\x1b[H\x1b[2J');
  else if (text !== '' && (await reconnectIfLost(session))) return run(line, session, manual);
  return false;
}

/** Resolves to false if a transaction was lost, since a command that was meant for it must not run by itself. */
async function reconnectIfLost(session: Session): Promise<boolean> {
  if (session.connection.isOpen) return true;
  const wasInTransaction = session.inTransaction;
  await session.connect();
  if (wasInTransaction) tell('The connection was lost, and the transaction with it. This command was not run.');
  else tell('Connected again. Subscriptions and watches have ended.');
  return !wasInTransaction;
}

async function run(line: string, session: Session, manual: Manual): Promise<boolean> {
  const connection = session.anyNode;
  if (session.answersAtOnce && (await isExpression(line, manual, connection))) return showExpression(line, connection);
  if (session.inTransaction && looksLikeExpression(line, manual)) {
    tell('A transaction takes only commands, such as SQ.COUNT and SQ.MEMBERS. This line was not queued.');
    return false;
  }
  const args = argumentsOf(line);
  if (!args) {
    tell('The quotes do not match.');
    return false;
  }
  const succeeded = await session.run(args);
  // Before a login, the server did not describe its commands.
  if (succeeded && manual.isEmpty && session.answersAtOnce && /^(auth|hello)$/i.test(String(args[0]))) {
    await manual.read(connection);
  }
  return succeeded;
}
