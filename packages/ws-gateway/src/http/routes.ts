import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkSource } from '../access/door.js';
import { Refusal } from '../access/refusal.js';
import type { GatewayContext } from '../gateway-context.js';
import { identify } from './authorization.js';
import { serveFile, type FileLookup } from './files.js';
import { JSON_HEADERS, refuse, respond } from './respond.js';
import { serveRest, type RestForm } from './rest.js';

const REST_FORMS = new Map<string, RestForm>([
  ['/', 'command'],
  ['/pipeline', 'pipeline'],
  ['/multi-exec', 'transaction'],
]);

export const pathOf = ({ url = '/' }: IncomingMessage): string => url.split('?', 1)[0];

/** Answers one request that is not for a WebSocket. It never rejects. */
export async function serveRequest(
  request: IncomingMessage,
  response: ServerResponse,
  files: FileLookup,
  context: GatewayContext,
): Promise<void> {
  context.totals.requests++;
  try {
    response.setHeader('x-content-type-options', 'nosniff').setHeader('vary', 'origin');
    checkSource(request, context.settings);
    if (request.headers.origin) response.setHeader('access-control-allow-origin', request.headers.origin);
    await route(request, response, files, context);
  } catch (error) {
    if (error instanceof Refusal) context.totals.refusals++;
    else context.engine.host.log.error({ err: error }, 'A request failed');
    if (response.headersSent) response.destroy();
    else refuse(response, error instanceof Refusal ? error : new Refusal(500, 'ERR internal error'));
  }
}

async function route(
  request: IncomingMessage,
  response: ServerResponse,
  files: FileLookup,
  context: GatewayContext,
): Promise<void> {
  const { method } = request;
  const path = pathOf(request);
  const form = REST_FORMS.get(path);
  if (method === 'OPTIONS') return answerPreflight(request, response);
  if (method === 'POST' && form) return serveRest(form, request, response, context);
  if (method === 'GET' || method === 'HEAD') {
    if (path === '/healthz') return respond(response, 200, JSON_HEADERS, '{"status":"ok"}');
    if (path === '/metrics') return serveMetrics(request, response, context);
    if (serveFile(path, files, response)) return;
  }
  throw new Refusal(404, 'ERR nothing is here: commands go by POST to /, /pipeline or /multi-exec');
}

/** The origin has passed. No header means anything here beyond those that we name, so it may send any. */
function answerPreflight({ headers }: IncomingMessage, response: ServerResponse): void {
  response
    .writeHead(204, {
      'access-control-allow-methods': 'GET, POST',
      'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
      'access-control-max-age': '600',
    })
    .end();
}

async function serveMetrics(
  request: IncomingMessage,
  response: ServerResponse,
  context: GatewayContext,
): Promise<void> {
  const { user } = await identify(request, context);
  if (!user.mayRun(context.engine.commands.get('info')!)) {
    throw new Refusal(403, "NOPERM the metrics need the permission to run 'info'");
  }
  const { contentType, text } = await (await import('./metrics.js')).renderMetrics(context);
  respond(response, 200, { 'content-type': contentType, 'cache-control': 'no-store' }, text);
}
