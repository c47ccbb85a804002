import type { Kernel } from '@setwise/engine/internal';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { ADDON_FOLDER, ADDON_PATH, FAILURE_PATH, PLATFORM, PLATFORM_PACKAGE } from './addon-files.js';
import { NativeKernel, type KernelAddon } from './native-kernel.js';
import type { SocketsAddon } from './network/sockets.js';

type Addon = KernelAddon & SocketsAddon;

export type InstructionSet = 'avx512' | 'avx2' | 'neon' | 'scalar';

export interface NativeKernelOptions {
  /** By default the fastest that the processor has. */
  readonly instructionSet?: InstructionSet;
  /** How many threads, counting the caller's, may share an operation on very large sets. It is 1 by default, and at most 64. */
  readonly threads?: number;
  /** The addon's path, or its exports if it is loaded already. By default the one in this package. */
  readonly addon?: string | object;
}

const MAX_THREADS = 64;

const addonsByPath = new Map<string, Addon>();

/** A kernel for one engine. Throws an error that says why there is none, and how to get it. */
export function loadNativeKernel({ instructionSet, threads = 1, addon }: NativeKernelOptions = {}): Kernel {
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new RangeError(`threads must be a whole number from 1 to ${MAX_THREADS}.`);
  }
  try {
    return new NativeKernel(openAddon(addon).createKernel(instructionSet, threads));
  } catch (cause) {
    throw new Error(`The native kernel is not available: ${(cause as Error).message}.`, { cause });
  }
}

export function openAddon(addon: NativeKernelOptions['addon']): Addon {
  return typeof addon === 'object' ? (addon as Addon) : open(addon ?? ownAddonPath());
}

function open(path: string): Addon {
  let addon = addonsByPath.get(path);
  if (!addon) {
    const module = { exports: {} };
    process.dlopen(module, resolve(path));
    addonsByPath.set(path, (addon = module.exports as Addon));
  }
  return addon;
}

function ownAddonPath(): string {
  if (existsSync(ADDON_PATH)) return ADDON_PATH;
  try {
    return createRequire(import.meta.url).resolve(PLATFORM_PACKAGE);
  } catch {
    throw new Error(whyNoAddon());
  }
}

function whyNoAddon(): string {
  const others = existsSync(ADDON_FOLDER) ? readdirSync(ADDON_FOLDER).filter((name) => name.endsWith('.node')) : [];
  let reason = `it has not been built, and ${PLATFORM_PACKAGE} is not installed`;
  if (existsSync(FAILURE_PATH)) reason = `${readFileSync(FAILURE_PATH, 'utf8')} when Setwise was built`;
  else if (others.length > 0) reason = `this machine is ${PLATFORM}, and the package has only ${others.join(', ')}`;
  return `${reason}. Install Rust (https://rustup.rs), then run "npm run build" or install Setwise again`;
}
