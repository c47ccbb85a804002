import { isError, type Reply, type RespClient, type Server } from '@setwise/testing';
import { elements } from './normalize.js';

/** No server knows this command, so it is answered the same way in every state but a transaction, and changes nothing. */
const BARRIER = 'barrier-command';

export interface Outcome {
  replies: Reply[];
  /** Published messages that arrived since the last command. */
  messages: Reply[];
  closed: boolean;
}

/** Runs any command to its end, whether it has no reply, one or several, and whether or not it ends the connection. */
export class Connection {
  /** The commands that wait for EXEC, inside a transaction. */
  queued: string[][] | undefined;

  private constructor(readonly client: RespClient) {}

  static async open(server: Server, protocol: 2 | 3) {
    return new Connection(await server.connect({ protocol, exact: true }));
  }

  async run(command: string[]): Promise<Outcome> {
    const outcome: Outcome = { replies: [], messages: [], closed: false };
    const name = command[0].toLowerCase();
    try {
      this.client.send(...command);
      if (this.queued || name === 'multi') {
        outcome.replies.push(await this.nextReply(outcome));
        this.followTransaction(command, outcome.replies[0]);
        if (this.queued) return outcome;
      }
      this.client.send(BARRIER);
      for (;;) {
        const reply = await this.nextReply(outcome);
        if (isError(reply) && reply.error.includes(BARRIER)) return outcome;
        outcome.replies.push(reply);
      }
    } catch {
      return { ...outcome, closed: true };
    }
  }

  private async nextReply({ messages }: Outcome) {
    for (;;) {
      const frame = await this.client.nextPush();
      if (!/^[ps]?message$/.test(String(elements(frame)?.[0]))) return frame;
      messages.push(frame);
    }
  }

  private followTransaction(command: string[], reply: any) {
    const name = command[0].toLowerCase();
    if (reply?.status === 'QUEUED') this.queued!.push(command);
    else if (name === 'multi' && !isError(reply)) this.queued = [];
    else if (name === 'exec' || !(isError(reply) || name === 'multi')) this.queued = undefined;
  }
}
