import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './ports.js';

export type Direction = 'toTarget' | 'fromTarget';

export interface Fault {
  /** `cut` closes the connection. `stall` holds back that direction until `heal()`. */
  action: 'cut' | 'stall';
  direction: Direction;
  /** How many more bytes pass in that direction, over all connections. */
  afterBytes: number;
}

/** A TCP relay to a loopback port, whose link fails where it is told to. */
export class Relay {
  /** Bytes passed on so far. */
  readonly bytes: Record<Direction, number> = { toTarget: 0, fromTarget: 0 };
  /** Connections accepted so far. */
  connections = 0;
  /** Whether the last fault has happened. */
  failed = false;

  private fault: (Fault & { atByte: number }) | undefined;
  private readonly sockets = new Set<Socket>();
  private readonly stalled: (() => void)[] = [];
  private readonly listener = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.accept(socket));

  private constructor(
    readonly port: number,
    private readonly targetPort: number,
  ) {}

  static async start(targetPort: number): Promise<Relay> {
    const relay = new Relay(await freePort(), targetPort);
    await once(relay.listener.listen(relay.port, '127.0.0.1').unref(), 'listening');
    return relay;
  }

  /** The fault lasts until `heal()`: a new connection meets it at its first byte in that direction. */
  fail(fault: Fault): void {
    this.fault = { ...fault, atByte: this.bytes[fault.direction] + fault.afterBytes };
    this.failed = false;
  }

  /** Ends the fault, and delivers what a stall held back. */
  heal(): void {
    this.fault = undefined;
    for (const resume of this.stalled.splice(0)) resume();
  }

  /** Closes the present connections. New ones are accepted. */
  cut(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  close(): void {
    this.listener.close();
    this.cut();
    this.heal();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  private accept(source: Socket): void {
    this.connections++;
    const target = connect({ port: this.targetPort, host: '127.0.0.1', noDelay: true, allowHalfOpen: true });
    for (const socket of [source, target]) {
      this.sockets.add(socket);
      socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
    }
    const drop = (): void => [source, target].forEach((socket) => socket.destroySoon());
    void Promise.all([
      this.pump(source, target, 'toTarget').catch(drop),
      this.pump(target, source, 'fromTarget').catch(drop),
    ]).then(drop);
  }

  /** Rejects when the link breaks. */
  private async pump(from: Socket, to: Socket, direction: Direction): Promise<void> {
    for await (const chunk of from.iterator({ destroyOnReturn: false })) {
      let rest = chunk as Buffer;
      while (rest.length > 0) {
        const fault = this.fault?.direction === direction ? this.fault : undefined;
        const part = rest.subarray(0, fault && fault.atByte - this.bytes[direction]);
        rest = rest.subarray(part.length);
        if (part.length > 0) {
          this.bytes[direction] += part.length;
          await new Promise<void>((resolve, reject) => to.write(part, (error) => (error ? reject(error) : resolve())));
          continue;
        }
        this.failed = true;
        if (fault?.action === 'cut') throw new Error('cut');
        await new Promise<void>((resume) => this.stalled.push(resume));
      }
    }
    to.end();
  }
}
