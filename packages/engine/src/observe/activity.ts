import type { ReplySink, Request } from '@setwise/protocol';
import type { Host } from '../environment/host.js';
import type { EngineSettings } from '../environment/settings.js';
import { excerpt } from '../errors/command-error.js';
import type { CommandSpec } from '../specs/command-spec.js';
import { quoteBytes } from './quote.js';

const SAMPLE_INTERVAL_MS = 1000;
/** What the slow log keeps of a command, as in Redis. */
const LOGGED_ARGUMENTS = 32;
const LOGGED_BYTES = 128;
/** Of each argument, so that escaping a huge one cannot exhaust the heap. */
const MONITORED_BYTES = 64 * 1024;
const REDACTED = '(redacted)';

type SlowEntry = [id: number, atSeconds: number, durationUs: number, args: string[], address: string, client: string];

/** What the slow log and MONITOR show of the session that ran a command. */
interface Caller {
  readonly transport: { readonly address: string };
  readonly labels: { readonly name: string };
  readonly call: { readonly db: { readonly index: number } };
}

/** A session that has sent MONITOR. */
interface Monitor {
  readonly reply: ReplySink;
  push(write: () => void): void;
}

/** What the server has been doing: counters, the slow log and MONITOR. */
export class Activity {
  readonly totals = { connections: 0, commands: 0, peakBytes: 0 };
  /** By the first word of the error. */
  readonly errorCounts = new Map<string, number>();
  /** Newest first. */
  readonly slowLog: SlowEntry[] = [];
  readonly monitors = new Set<Monitor>();
  commandsPerSecond = 0;
  readonly #host: Host;
  readonly #settings: EngineSettings;
  #nextSlowId = 0;
  #lastSample: { atMs: number; commands: number };

  constructor(host: Host, settings: EngineSettings) {
    this.#host = host;
    this.#settings = settings;
    this.#lastSample = { atMs: host.monotonicMs(), commands: 0 };
  }

  record(session: Caller, command: CommandSpec, request: Request, durationMs: number): void {
    this.totals.commands++;
    command.stats.calls++;
    command.stats.durationMs += durationMs;
    command.callsByDuration[32 - Math.clz32(durationMs * 1000)]++;
    const { slowlogThresholdUs } = this.#settings;
    // The commands of a transaction are logged one by one.
    if (durationMs * 1000 >= slowlogThresholdUs && slowlogThresholdUs >= 0 && command.id !== 'exec') {
      this.#logSlow(session, command, request, durationMs);
    }
    if (this.monitors.size > 0 && !command.isIn('admin')) this.#tellMonitors(session, command, request);
  }

  countError(line: string): void {
    const code = line.split(' ', 1)[0];
    this.errorCounts.set(code, (this.errorCounts.get(code) ?? 0) + 1);
  }

  sample(usedBytes: number): void {
    const atMs = this.#host.monotonicMs();
    const { commands, peakBytes } = this.totals;
    this.totals.peakBytes = Math.max(peakBytes, usedBytes);
    const elapsedMs = atMs - this.#lastSample.atMs;
    if (elapsedMs < SAMPLE_INTERVAL_MS) return;
    this.commandsPerSecond = Math.max(0, Math.round(((commands - this.#lastSample.commands) * 1000) / elapsedMs));
    this.#lastSample = { atMs, commands };
  }

  #logSlow({ transport, labels }: Caller, command: CommandSpec, request: Request, durationMs: number): void {
    const shown = request.count > LOGGED_ARGUMENTS ? LOGGED_ARGUMENTS - 1 : request.count;
    const args = Array.from({ length: shown }, (_, i) => {
      const arg = request.at(i);
      const moreBytes = arg.end - arg.start - LOGGED_BYTES;
      if (isSecret(command, i)) return REDACTED;
      return excerpt(arg, LOGGED_BYTES) + (moreBytes > 0 ? `... (${moreBytes} more bytes)` : '');
    });
    if (shown < request.count) args.push(`... (${request.count - shown} more arguments)`);
    const atSeconds = Math.floor(this.#host.nowMs() / 1000);
    this.slowLog.unshift([
      this.#nextSlowId++,
      atSeconds,
      Math.round(durationMs * 1000),
      args,
      transport.address,
      labels.name,
    ]);
    this.slowLog.splice(this.#settings.slowlogLength);
  }

  #tellMonitors({ call, transport }: Caller, command: CommandSpec, request: Request): void {
    const args = request
      .from(0)
      .map((arg, i) => quoteBytes(isSecret(command, i) ? REDACTED : excerpt(arg, MONITORED_BYTES)));
    const line = `${(this.#host.nowMs() / 1000).toFixed(3)}000 [${call.db.index} ${transport.address}] ${args.join(' ')}`;
    for (const monitor of this.monitors) monitor.push(() => monitor.reply.status(line));
  }
}

const isSecret = (command: CommandSpec, index: number): boolean =>
  command.has('secret') && index >= command.id.split('|').length;
