import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../network/ports.js';
import { type Peer, REDIS_7 } from '../peers.js';
import { type ConnectOptions, RespClient } from '../resp/client.js';
import { isError } from '../resp/reply.js';
import { waitFor } from '../wait-for.js';
import { scratchDir } from './janitor.js';
import { type Exit, type LaunchOptions, Program } from './program.js';

const START_TIMEOUT_MS = 60_000;
const IN_MEMORY = ['--save', '', '--appendonly', 'no'];

export const SETWISE_SERVER = fileURLToPath(new URL('../../../../apps/server/bin/setwise-server.js', import.meta.url));
export const SETWISE_CLI = fileURLToPath(new URL('../../../../apps/cli/bin/setwise.js', import.meta.url));

export interface ServerOptions {
  /** They come last, so they override the ones that are set here. */
  flags?: readonly (string | number)[];
  /** The text of a config file, which is written to `configPath`. */
  config?: string;
  /** Leaves persistence to the server's defaults, the config file and the flags. Without it, nothing is saved. */
  durable?: boolean;
  /** Sets `requirepass`, and logs `client` and `connect()` in. */
  password?: string;
  /** For a server that has much data to load. It is a minute by default. */
  startTimeoutMs?: number;
  dir?: string;
  port?: number;
  env?: LaunchOptions['env'];
}

interface Executable {
  /** What comes before the config file. */
  command: readonly string[];
  /** Given at every start. */
  flags: readonly string[];
}

/** Redis or Setwise, on loopback. It keeps its folder and port when it is started again. */
export class Server {
  /** Connected in RESP2. Each start makes a new one. */
  client!: RespClient;
  program!: Program;

  constructor(
    private readonly executable: Executable,
    private readonly options: ServerOptions,
    readonly dir: string,
    readonly port: number,
  ) {
    if (options.config !== undefined) writeFileSync(this.configPath, options.config);
  }

  get configPath(): string {
    return join(this.dir, 'server.conf');
  }

  get pid(): number {
    return this.program.pid;
  }

  /** What it has printed since its last start. */
  get log(): string {
    return this.program.log;
  }

  residentBytes(): number {
    return this.program.residentBytes();
  }

  connect(options: ConnectOptions = {}): Promise<RespClient> {
    return RespClient.connect(this.port, { password: this.options.password, ...options });
  }

  /** Resolves once it has loaded its data, or rejects with its log. `flags` replace those of the first start. */
  async start(flags = this.options.flags ?? []): Promise<void> {
    const { config, durable, password, env, startTimeoutMs = START_TIMEOUT_MS } = this.options;
    const [command, ...commandArgs] = this.executable.command;
    const args = [
      ...commandArgs,
      ...(config === undefined ? [] : [this.configPath]),
      ...['--port', this.port, '--bind', '127.0.0.1', '--dir', this.dir],
      ...(durable ? [] : IN_MEMORY),
      ...(password === undefined ? [] : ['--requirepass', password]),
      ...this.executable.flags,
      ...flags,
    ];
    this.program = new Program(command, args, { cwd: this.dir, env });
    try {
      await waitFor(() => !this.program.running || this.tryConnect(), { timeoutMs: startTimeoutMs, intervalMs: 5 });
      // The gateway listens a moment after the RESP port.
      const httpPort = flags.includes('--http-port') && Number(flags[flags.lastIndexOf('--http-port') + 1]);
      if (httpPort) await waitFor(() => !this.program.running || isListening(httpPort), { timeoutMs: startTimeoutMs });
      if (!this.program.running) throw new Error('it exited');
    } catch (cause) {
      const { code } = await this.kill();
      throw new Error(`The server did not start (exit code ${code}):\n${this.log}`, { cause });
    }
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Exit> {
    return this.program.stop(signal);
  }

  kill(): Promise<Exit> {
    return this.program.kill();
  }

  async restart(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    await this.stop(signal);
    await this.start();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.kill();
  }

  private async tryConnect(): Promise<boolean> {
    this.client?.close();
    this.client = await this.connect();
    const reply = await this.client.call('PING');
    return !(isError(reply) && reply.error.startsWith('LOADING'));
  }
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  socket.destroy();
  return true;
}

async function start(executable: Executable, options: ServerOptions): Promise<Server> {
  const server = new Server(executable, options, options.dir ?? scratchDir(), options.port ?? (await freePort()));
  await server.start();
  return server;
}

/** Starts a real Redis or Valkey. Without `peer`, it is the Redis on the PATH. */
export function startRedis({ peer = REDIS_7, ...options }: ServerOptions & { peer?: Peer } = {}): Promise<Server> {
  const program = peer.program('server');
  if (!program) throw new Error(`${peer.name} is not installed (${peer.howToGet})`);
  return start({ command: [program], flags: [] }, options);
}

/** Starts the built server, on the kernel that SETWISE_KERNEL names unless the flags name one. */
export function startSetwise(options: ServerOptions & { nodeFlags?: readonly string[] } = {}): Promise<Server> {
  const kernel = process.env.SETWISE_KERNEL;
  const command = [process.execPath, ...(options.nodeFlags ?? []), SETWISE_SERVER];
  const flags = kernel ? ['--kernel', kernel] : [];
  return start({ command, flags }, options);
}
