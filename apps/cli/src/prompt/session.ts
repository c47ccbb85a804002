import { Connection } from '../connection/connection.js';
import { isError, type Reply } from '../connection/reply.js';
import { addressOf, type Target } from '../connection/target.js';
import { formatReply, rawReply } from '../terminal/format-reply.js';

/** Commands after which the server goes on sending by itself. */
const LISTENS = /^([PS]?SUBSCRIBE|SQ\.WATCH|MONITOR)$/;
/** Commands whose reply is a page of text, which RESP2 does not mark as such. */
const ANSWERS_TEXT = /^(INFO|CLIENT (LIST|INFO))( |$)/;

/** Shows a reply, and may return a promise to hold back further ones. */
export type Show = (output: string | Buffer, isError: boolean) => Promise<void> | undefined;

/** Runs typed commands and shows what comes back. It follows what they do to the connection's state. */
export class Session {
  /** Whether the server may send without being asked. */
  isListening = false;
  /** Whether a command has closed the connection on purpose. */
  hasQuit = false;
  inTransaction = false;
  connection!: Connection;

  #target: Target;
  #isMonitoring = false;
  readonly #raw: boolean;
  readonly #show: Show;

  constructor(target: Target, raw: boolean, show: Show) {
    this.#target = target;
    this.#raw = raw;
    this.#show = show;
  }

  get prompt(): string {
    if (!this.connection.isOpen) return 'not connected> ';
    const { db } = this.#target;
    return `${addressOf(this.#target)}${db === 0 ? '' : `[${db}]`}${this.inTransaction ? '(TX)' : ''}> `;
  }

  /** Whether the prompt may ask questions of its own. A transaction would queue them, and a monitor would show them. */
  get answersAtOnce(): boolean {
    return this.connection.isOpen && !this.inTransaction && !this.#isMonitoring;
  }

  /** A new connection keeps the database and the login of the last. */
  async connect(): Promise<void> {
    this.connection = await Connection.open(this.#target);
    this.connection.onPush = (message) => this.#display(message);
    this.isListening = this.inTransaction = this.#isMonitoring = false;
  }

  /** Resolves to whether the command succeeded. Rejects if the connection is lost. */
  async run(args: Buffer[]): Promise<boolean> {
    const words = args.slice(0, 3).map(String);
    const name = words[0].toUpperCase();
    const listens = LISTENS.test(name) && !this.inTransaction;
    // In RESP3, pushes and further commands share the connection. A server that refuses it stays in RESP2.
    if (listens && name !== 'MONITOR' && !this.isListening) await this.connection.send(['HELLO', 3]);
    const isText = ANSWERS_TEXT.test(words.join(' ').toUpperCase());
    return new Promise((resolve, reject) => {
      const onReply = (reply: Reply): void => {
        this.#display(isText && Buffer.isBuffer(reply) ? { kind: 'verbatim', bytes: reply } : reply);
        if (name === 'EXEC' || name === 'DISCARD') this.inTransaction = false;
        if (!isError(reply)) this.#follow(name, words, listens);
        resolve(!isError(reply));
      };
      // A server that obeys SHUTDOWN does not answer it.
      this.connection.post(args, onReply, (loss) =>
        name === 'SHUTDOWN' ? resolve((this.hasQuit = true)) : reject(loss),
      );
    });
  }

  #follow(name: string, words: string[], listens: boolean): void {
    if (listens && name === 'MONITOR') this.#isMonitoring = true;
    if (listens) this.isListening = true;
    else if (name === 'QUIT') this.hasQuit = true;
    else if (name === 'MULTI') this.inTransaction = true;
    else if (name === 'RESET') {
      this.isListening = this.inTransaction = this.#isMonitoring = false;
      this.#target = { ...this.#target, db: 0 };
    } else if (this.inTransaction) return;
    else if (name === 'SELECT') this.#target = { ...this.#target, db: Number(words[1]) };
    else if (name === 'AUTH') this.#target = { ...this.#target, user: words[2] && words[1], password: words.at(-1) };
  }

  #display(reply: Reply): void {
    const output = this.#raw && !isError(reply) ? rawReply(reply) : formatReply(reply);
    this.connection.holdUntil(this.#show(output, isError(reply)));
  }
}
