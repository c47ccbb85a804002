import type { Network, Tick } from '@setwise/engine/internal';
import { openAddon, type NativeKernelOptions } from '../load.js';
import { NativeNetwork } from './native-network.js';

export interface NativeNetworkOptions extends Pick<NativeKernelOptions, 'addon'> {
  /** The main thread counts, as in Redis: with 1 it reads and writes the sockets itself. */
  readonly ioThreads: number;
}

/** A network for one server, or undefined on Windows. Throws if the addon does not load. */
export function loadNativeNetwork(tick: Tick, { addon, ioThreads }: NativeNetworkOptions): Network | undefined {
  const { Sockets } = openAddon(addon);
  return Sockets && new NativeNetwork(Sockets, ioThreads - 1, tick);
}
