import { ClusterConnection } from '../connection/cluster-connection.js';
import type { Connection } from '../connection/connection.js';
import { mayResume, resumeWatch } from '../connection/follow-watch.js';
import { isRedirect, Nodes } from '../connection/nodes.js';
import { isError, itemsOf, kindOf, stringOf, type Reply } from '../connection/reply.js';
import { SocketConnection } from '../connection/socket-connection.js';
import { addressOf, type Target } from '../connection/target.js';
import { causeOf } from '../failure.js';
import { formatReply, rawReply } from '../terminal/format-reply.js';

/** Commands after which the server goes on sending by itself. */
const LISTENS = /^([PS]?SUBSCRIBE|SQ\.WATCH|MONITOR)$/;
/** Commands whose reply is a page of text, which RESP2 does not mark as such. */
const ANSWERS_TEXT = /^(INFO|CLIENT (LIST|INFO))( |$)/;

/** Shows a reply, and may return a promise to hold back further ones. */
export type Show = (output: string | Buffer, isError: boolean) => Promise<void> | undefined;

/**
 * Runs typed commands and shows what comes back. It follows what they do to the connection's state. In a cluster it
 * goes on at the node that a redirect names, and keeps the others open for what they push.
 */
export class Session {
  /** Whether the server may send without being asked. */
  isListening = false;
  /** Whether a command has closed the connection on purpose. */
  hasQuit = false;
  inTransaction = false;
  connection!: SocketConnection;

  #target: Target;
  #nodes: Nodes | undefined;
  #isMonitoring = false;
  /** Whether a WATCH or a queued command ties it to this node, so that no redirect may be followed. */
  #isTied = false;
  /** The nodes that speak RESP3, and the commands of their watches by id. */
  readonly #listeners = new WeakMap<SocketConnection, Map<string, Buffer[]>>();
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
    return `${addressOf(this.connection.target)}${db === 0 ? '' : `[${db}]`}${this.inTransaction ? '(TX)' : ''}> `;
  }

  /** Whether the prompt may ask questions of its own. A transaction would queue them, and a monitor would show them. */
  get answersAtOnce(): boolean {
    return this.connection.isOpen && !this.inTransaction && !this.#isMonitoring;
  }

  /** For the prompt's own questions, which may be about keys on any node. */
  get anyNode(): Connection {
    return new ClusterConnection(this.connection, this.#nodes!);
  }

  /** A new connection keeps the database and the login of the last. */
  async connect(): Promise<void> {
    this.close();
    this.connection = await SocketConnection.open(this.#target);
    this.#nodes = new Nodes(this.connection);
    this.isListening = this.inTransaction = this.#isMonitoring = this.#isTied = false;
  }

  close(): void {
    this.#nodes?.close();
  }

  /** Resolves to whether the command succeeded. Rejects if the connection is lost. */
  async run(args: Buffer[]): Promise<boolean> {
    const attempt = async (node: SocketConnection, isAsking: boolean): Promise<Reply> => {
      const former = this.connection;
      this.connection = node;
      if (this.inTransaction) await former.send(['DISCARD']);
      if (isAsking) await node.send(['ASKING']);
      if (this.inTransaction) await node.call(['MULTI']);
      return this.#send(node, args);
    };
    const mayFollow = !this.#isTied;
    let reply = await this.#send(this.connection, args);
    if (mayFollow) ({ reply } = await this.#nodes!.follow(this.connection, reply, attempt));
    if (isRedirect(reply)) this.#display(this.connection, reply);
    return !isError(reply);
  }

  /** Shows the reply before any push that follows it, unless it is a redirect. */
  async #send(node: SocketConnection, args: Buffer[], inTransaction = this.inTransaction): Promise<Reply> {
    const words = args.slice(0, 3).map(String);
    const name = words[0].toUpperCase();
    const listens = LISTENS.test(name) && !inTransaction;
    node.onPush = (message) => this.#receive(node, message);
    // In RESP3, pushes and further commands share the connection. A server that refuses it stays in RESP2.
    if (listens && name !== 'MONITOR' && !this.#listeners.has(node)) {
      this.#listeners.set(node, new Map());
      await node.send(['HELLO', 3]);
    }
    const isText = ANSWERS_TEXT.test(words.join(' ').toUpperCase());
    return new Promise((resolve, reject) => {
      const onReply = (reply: Reply): void => {
        if (!isRedirect(reply))
          this.#display(node, isText && Buffer.isBuffer(reply) ? { kind: 'verbatim', bytes: reply } : reply);
        if (name === 'EXEC' || name === 'DISCARD') this.inTransaction = this.#isTied = false;
        if (name === 'SQ.WATCH' && !isError(reply)) this.#listeners.get(node)?.set(stringOf(reply), args);
        if (!isError(reply)) this.#follow(name, words, listens);
        resolve(reply);
      };
      const onLoss = (loss: Error): void => {
        // A server that obeys SHUTDOWN does not answer it.
        if (name !== 'SHUTDOWN') return reject(loss);
        this.hasQuit = true;
        resolve(null);
      };
      node.post(args, onReply, onLoss);
    });
  }

  /** Shows a push. A watch whose slot has left the node starts again where that is now, under a new id. */
  #receive(node: SocketConnection, message: Reply): void {
    this.#display(node, message);
    const [kind, id, reason] = kindOf(message) === 'push' ? itemsOf(message) : [];
    const args = kind && stringOf(kind) === 'sq.unwatch' ? this.#listeners.get(node)?.get(stringOf(id)) : undefined;
    if (!args || !mayResume(stringOf(reason))) return;
    resumeWatch(this.#nodes!, [node.target, this.#target], (to) => this.#send(to, args, false)).catch((error) =>
      this.#show(`${causeOf(error)}\n`, true),
    );
  }

  #follow(name: string, words: string[], listens: boolean): void {
    if (listens && name === 'MONITOR') this.#isMonitoring = true;
    if (listens) this.isListening = true;
    else if (name === 'QUIT') this.hasQuit = true;
    else if (name === 'MULTI') this.inTransaction = true;
    else if (name === 'RESET') {
      this.isListening = this.inTransaction = this.#isMonitoring = this.#isTied = false;
      this.#listeners.delete(this.connection);
      this.#target = { ...this.#target, db: 0 };
    } else if (this.inTransaction || name === 'WATCH') this.#isTied = true;
    else if (name === 'UNWATCH') this.#isTied = false;
    else if (name === 'SELECT') this.#target = { ...this.#target, db: Number(words[1]) };
    else if (name === 'AUTH') this.#target = { ...this.#target, user: words[2] && words[1], password: words.at(-1) };
    this.#nodes!.target = this.#target;
  }

  #display(node: SocketConnection, reply: Reply): void {
    const output = this.#raw && !isError(reply) ? rawReply(reply) : formatReply(reply);
    node.holdUntil(this.#show(output, isError(reply)));
  }
}
