import http from 'node:http';
import https from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import { StoreError } from './store.js';

const MAX_REPLY_BYTES = 64 * 2 ** 20;
/** These are gRPC's status codes. */
const PERMISSION_DENIED = 7;
const UNAUTHENTICATED = 16;

export interface EtcdOptions {
  readonly urls: readonly string[];
  readonly user: string;
  readonly password: string;
  readonly tls: SecureContextOptions;
}

/** A call fails with the first two fields, and a stream with `error` as an object. */
interface Failure {
  readonly code?: number;
  readonly message?: string;
  readonly error?: string | { readonly grpc_code?: number; readonly code?: number; readonly message?: string };
}

/** Calls etcd's JSON gateway. It stays with one member until that fails, and then turns to the next. */
export class EtcdClient {
  /** This machine's address on the last connection to etcd. */
  localAddress: string | undefined;

  readonly #options: EtcdOptions;
  readonly #agents: Record<string, http.Agent>;
  #urlIndex = 0;
  #token: Promise<string> | undefined;
  #isClosed = false;

  constructor(options: EtcdOptions) {
    this.#options = options;
    this.#agents = {
      'http:': new http.Agent({ keepAlive: true, noDelay: true }),
      'https:': new https.Agent({ keepAlive: true, noDelay: true, ...options.tls }),
    };
  }

  /** Tries each member once. A call may therefore arrive twice, so it must be harmless to repeat. */
  async call<Reply>(path: string, body: object, timeoutMs: number): Promise<Reply> {
    // The one try beyond the number of members is for a token or an idle connection that has ended.
    for (let triesLeft = this.#options.urls.length; ; triesLeft--) {
      const index = this.#urlIndex;
      try {
        return await this.#post<Reply>(index, path, body, timeoutMs, await this.#logIn(index, timeoutMs));
      } catch (error) {
        if (index === this.#urlIndex) this.#urlIndex = (index + 1) % this.#options.urls.length;
        if (triesLeft === 0 || this.#isClosed) throw error;
      }
    }
  }

  /** Calls back whenever the stream brings something. It resolves when the stream ends or is silent for `idleMs`. */
  async stream(path: string, body: object, idleMs: number, onData: () => void): Promise<void> {
    const index = this.#urlIndex;
    const request = this.#send(index, path, body, await this.#logIn(index, idleMs));
    request.setTimeout(idleMs, () => request.destroy());
    request.on('response', (response) => response.on('data', onData).on('error', () => {}));
    await new Promise((resolve) => request.on('error', resolve).on('close', resolve));
  }

  close(): void {
    this.#isClosed = true;
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #logIn(index: number, timeoutMs: number): Promise<string | undefined> {
    const { user: name, password } = this.#options;
    if (name === '') return undefined;
    this.#token ??= this.#post<{ token: string }>(index, 'auth/authenticate', { name, password }, timeoutMs).then(
      ({ token }) => token,
      (error: unknown) => {
        this.#token = undefined;
        throw error;
      },
    );
    return this.#token;
  }

  #send(index: number, path: string, body: object, token: string | undefined): http.ClientRequest {
    if (this.#isClosed) throw new StoreError('the server is stopping');
    const url = new URL(`/v3/${path}`, this.#options.urls[index]);
    // A member that has lost its leader must fail at once, and not keep the caller from the others.
    const headers = { 'Grpc-Metadata-hasleader': 'true', ...(token !== undefined && { Authorization: token }) };
    const options = { method: 'POST', headers, agent: this.#agents[url.protocol] };
    return (url.protocol === 'https:' ? https : http).request(url, options).end(JSON.stringify(body));
  }

  async #post<Reply>(index: number, path: string, body: object, timeoutMs: number, token?: string): Promise<Reply> {
    const url = this.#options.urls[index];
    const request = this.#send(index, path, body, token);
    // The socket gets one more turn, in case it was this process that stood still.
    const giveUp = (): unknown => setImmediate(() => request.destroy(new Error(`no answer in ${timeoutMs} ms`)));
    const timer = setTimeout(giveUp, timeoutMs);
    let text: string;
    try {
      text = await this.#readReply(request);
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      throw new StoreError(`etcd at ${url}: ${message || code}`);
    } finally {
      clearTimeout(timer);
    }
    const reply = parseReply(text);
    if (reply.error === undefined && reply.code === undefined) return reply as Reply;
    const failure = typeof reply.error === 'object' ? { code: reply.error.grpc_code, ...reply.error } : reply;
    const isAboutLogin =
      failure.code === UNAUTHENTICATED || failure.code === PERMISSION_DENIED || /auth|user name/.test(text);
    if (isAboutLogin && token !== undefined) this.#token = undefined;
    throw new StoreError(`etcd at ${url}: ${failure.message}`, isAboutLogin);
  }

  async #readReply(request: http.ClientRequest): Promise<string> {
    const response = await new Promise<http.IncomingMessage>((resolve, reject) =>
      request.on('response', resolve).on('error', reject),
    );
    this.localAddress = response.socket.localAddress;
    const chunks: Buffer[] = [];
    let sizeBytes = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      sizeBytes += chunk.length;
      if (sizeBytes > MAX_REPLY_BYTES) throw new Error(`its reply is longer than ${MAX_REPLY_BYTES} bytes`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks).toString();
  }
}

/** Every reply of etcd's has a header, or is the first message of a stream, or is a failure with a message. */
function parseReply(text: string): Failure {
  try {
    const reply = JSON.parse(text.split('\n', 1)[0]) as Failure;
    const { message } = typeof reply.error === 'object' ? reply.error : reply;
    const isFailure = message !== undefined && (reply.error ?? reply.code) !== undefined;
    if (isFailure || ['header', 'result'].some((field) => field in reply)) return reply;
  } catch {
    // What is not JSON is reported in the same way.
  }
  return { code: 0, message: `it does not answer as etcd 3.4 or later does: ${text.trim().slice(0, 200)}` };
}
