import { type Command, isError, type Reply, type Server, splitCommand } from '@setwise/testing';

/** Sends each line, and gives the replies, with an error as its text. */
export async function say(to: Pick<Server, 'client'>, ...lines: (string | Command)[]): Promise<Reply[]> {
  const replies = await to.client.pipeline(lines.map((line) => (typeof line === 'string' ? splitCommand(line) : line)));
  return replies.map((reply) => (isError(reply) ? reply.error : reply));
}

export const addressOf = ({ port }: Server) => `127.0.0.1:${port}`;
