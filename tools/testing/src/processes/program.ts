import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { killAtExit } from './janitor.js';

const MAX_LOG_LENGTH = 1 << 20;

export interface LaunchOptions {
  cwd?: string;
  /** Added to this process's environment. */
  env?: Record<string, string | undefined>;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

const live = new Set<Program>();

/** A child process that cannot outlive this one. */
export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  readonly exited: Promise<Exit>;
  /** The end of what it wrote to standard output and standard error. */
  log = '';

  constructor(command: string, args: readonly (string | number)[] = [], { cwd, env }: LaunchOptions = {}) {
    this.child = spawn(command, args.map(String), { cwd, env: { ...process.env, ...env } });
    const record = (text: unknown): void => void (this.log = (this.log + String(text)).slice(-MAX_LOG_LENGTH));
    this.child.on('error', record);
    this.child.stdout.on('data', record);
    this.child.stderr.on('data', record);
    // A program may exit without reading its input.
    this.child.stdin.on('error', () => {});
    this.exited = new Promise((resolve) => this.child.on('close', (code, signal) => resolve({ code, signal })));
    if (this.child.pid === undefined) return;
    const report = (): void => killAtExit([...live].map(({ pid }) => pid));
    live.add(this);
    report();
    this.child.on('exit', () => {
      live.delete(this);
      report();
    });
  }

  get pid(): number {
    return this.child.pid!;
  }

  get running(): boolean {
    return live.has(this);
  }

  residentBytes(): number {
    const status = `/proc/${this.pid}/status`;
    const kilobytes = existsSync(status)
      ? /VmRSS:\s+(\d+)/.exec(readFileSync(status, 'utf8'))?.[1]
      : execFileSync('ps', ['-o', 'rss=', '-p', String(this.pid)], { encoding: 'utf8' });
    return Number(kilobytes) * 1024;
  }

  /** The most that it has had resident. Without /proc, it is what it has now. */
  peakResidentBytes(): number {
    const status = `/proc/${this.pid}/status`;
    if (!existsSync(status)) return this.residentBytes();
    return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(status, 'utf8'))?.[1]) * 1024;
  }

  /** Sends the signal, and waits for the end. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Exit> {
    if (this.running) this.child.kill(signal);
    return this.exited;
  }

  kill(): Promise<Exit> {
    return this.stop('SIGKILL');
  }
}

/** Runs a program to its end. */
export async function runProgram(
  command: string,
  args: readonly (string | number)[] = [],
  options: LaunchOptions & { input?: string | Uint8Array } = {},
): Promise<Exit & { stdout: string; stderr: string }> {
  const { child, exited } = new Program(command, args, options);
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  child.stdout.on('data', (chunk: Buffer) => stdout.push(chunk));
  child.stderr.on('data', (chunk: Buffer) => stderr.push(chunk));
  child.on('error', (error) => stderr.push(Buffer.from(error.message)));
  child.stdin.end(options.input);
  return { ...(await exited), stdout: Buffer.concat(stdout).toString(), stderr: Buffer.concat(stderr).toString() };
}

/** Kills every server and program that is still running: for `afterEach` or `afterAll`. */
export async function stopAll(): Promise<void> {
  await Promise.all([...live].map((program) => program.kill()));
}
