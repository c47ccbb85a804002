import { freePort } from '../network/ports.js';
import { waitFor } from '../wait-for.js';
import { scratchDir } from './janitor.js';
import { Program } from './program.js';

/** One member of an etcd, on loopback. It keeps its folder and ports when it is started again. */
export class Etcd {
  program!: Program;
  readonly #dir = scratchDir();

  constructor(
    readonly port: number,
    readonly url: string,
    private readonly flags: readonly string[],
  ) {}

  /** Resolves once it serves clients, for which most of the members must be running. */
  async start(): Promise<void> {
    const urls = ['--listen-client-urls', this.url, '--advertise-client-urls', this.url];
    const program = (this.program = new Program('etcd', ['--data-dir', this.#dir, ...urls, ...this.flags]));
    await waitFor(() => !program.running || /serving .*client (requests|traffic)/.test(program.log));
    if (!program.running) throw new Error(`etcd did not start:\n${program.log}`);
  }

  async kill(): Promise<void> {
    await this.program.kill();
  }
}

/** Starts the members of a new etcd. With `flags` that give it a certificate, set `scheme` to https. */
export async function startEtcd({ members = 1, scheme = 'http', flags = [] as readonly string[] } = {}): Promise<
  Etcd[]
> {
  const ports = await Promise.all(Array.from({ length: members }, () => Promise.all([freePort(), freePort()])));
  const peerUrls = ports.map(([, port]) => `http://127.0.0.1:${port}`);
  const started = ports.map(
    ([port], i) =>
      new Etcd(port, `${scheme}://127.0.0.1:${port}`, [
        ...['--name', `m${i}`, '--listen-peer-urls', peerUrls[i], '--initial-advertise-peer-urls', peerUrls[i]],
        ...['--initial-cluster', peerUrls.map((url, j) => `m${j}=${url}`).join(), ...flags],
      ]),
  );
  await Promise.all(started.map((member) => member.start()));
  return started;
}
