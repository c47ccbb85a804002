import type { IncomingMessage, ServerResponse } from 'node:http';
import { parseJson, ProtocolError, requestOfJson, type Request } from '@setwise/protocol';
import { peerOf } from '../access/addresses.js';
import { checkRoom } from '../access/door.js';
import { Refusal } from '../access/refusal.js';
import type { GatewayContext } from '../gateway-context.js';
import { identify } from './authorization.js';
import { Exchange } from './exchange.js';

export type RestForm = 'command' | 'pipeline' | 'transaction';

const MAX_COMMANDS = 100_000;

/**
 * Upstash's REST protocol. A body that is malformed anywhere runs nothing.
 * @throws Refusal
 */
export async function serveRest(
  form: RestForm,
  request: IncomingMessage,
  response: ServerResponse,
  context: GatewayContext,
): Promise<void> {
  const { engine, logins, restRates, settings } = context;
  const identity = await identify(request, context);
  const peer = peerOf(request.socket);
  const body = await readBody(request, settings.httpMaxFrameBytes);
  const waitMs = restRates.waitMs(peer);
  if (waitMs > 0) throw new Refusal(429, 'LIMIT too many commands from this address; try again later', waitMs);
  const commands = parseCommands(body, form, settings.maxArguments);
  restRates.spend(peer, commands.length);
  // The body may have been slow to come.
  if (!logins.isCurrent(identity) || identity.user.isDeleted) throw new Refusal(401, 'NOAUTH the login has expired');
  checkRoom(engine, settings);
  await new Exchange(response, identity, context).serve(form, commands);
}

function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let sizeBytes = 0;
    const refuse = (): void => {
      // The rest is read and dropped, so that the sender gets to see the answer.
      chunks.length = 0;
      request.off('data', take).resume();
      reject(new Refusal(413, `LIMIT the body is over http-max-frame-size, which is ${maxBytes} bytes`));
    };
    const take = (chunk: Buffer): unknown => ((sizeBytes += chunk.length) > maxBytes ? refuse() : chunks.push(chunk));
    const cutShort = (): void => reject(new Refusal(400, 'ERR the request was cut short'));
    if (request.destroyed) return cutShort();
    if (Number(request.headers['content-length']) > maxBytes) return refuse();
    request
      .on('data', take)
      .on('error', cutShort)
      .on('end', () => resolve(Buffer.concat(chunks)));
  });
}

function parseCommands(body: Buffer, form: RestForm, maxArguments: number): Request[] {
  try {
    const json = parseJson(body);
    const commands = form === 'command' ? [json] : json;
    if (!Array.isArray(commands)) throw new ProtocolError('the body must be an array of commands');
    if (commands.length > MAX_COMMANDS) throw new ProtocolError(`a request may have ${MAX_COMMANDS} commands at most`);
    return commands.map((command) => requestOfJson(command, maxArguments));
  } catch (error) {
    throw error instanceof ProtocolError ? new Refusal(400, `ERR ${error.message}`) : error;
  }
}
