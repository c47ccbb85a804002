import { Engine, VERSION } from '@setwise/engine/internal';
import { createLuaRuntime } from '@setwise/lua';
import { getHeapStatistics } from 'node:v8';
import { configCommands } from './commands/config.js';
import { shutdownCommand } from './commands/shutdown.js';
import { chooseKernel } from './process/kernel.js';
import { Lifetime } from './process/lifetime.js';
import { createLog, levelOf } from './process/log.js';
import { nodeHost } from './process/node-host.js';
import { keepPidFile } from './process/pid-file.js';
import { describeProcess } from './process/process-info.js';
import { readLua } from './process/shipped-files.js';
import { stopOnSignals } from './process/signals.js';
import { type Addresses, printWelcome } from './process/welcome.js';
import type { CommandLine } from './settings/command-line.js';
import { LiveSettings } from './settings/live-settings.js';
import { loadSettings } from './settings/load.js';
import { WIRINGS } from './wiring/index.js';

/**
 * Resolves once clients are being served.
 * @throws StartError
 */
export async function runServer(commandLine: CommandLine): Promise<void> {
  const { configFile } = commandLine;
  const { settings, ignored } = loadSettings(commandLine);
  const log = createLog(settings);
  process.on('uncaughtExceptionMonitor', (error) => log.fatal({ err: error }, 'Crashed'));
  if (ignored.length > 0) log.info({ settings: ignored.join(' ') }, 'Ignoring settings that have no meaning here');

  const engine = new Engine({
    host: nodeHost(log),
    kernel: chooseKernel(settings, log),
    scriptRuntime: createLuaRuntime({ readWasm: readLua }),
    // The engine must get the very object that CONFIG SET changes.
    settings: Object.assign(settings, { heapLimitBytes: getHeapStatistics().heap_size_limit }),
  });
  const live = new LiveSettings(settings);
  const lifetime = new Lifetime(engine);
  const statsResets = [() => engine.resetStats()];
  const resetStats = (): void => statsResets.forEach((reset) => reset());
  engine.commands.add(...configCommands(live, configFile, resetStats), shutdownCommand(engine, lifetime));
  describeProcess(engine, configFile);
  live.onChange(['logLevel'], () => (log.level = levelOf(settings)));
  stopOnSignals(lifetime, log);

  const addresses: Addresses = { redis: [], http: [] };
  await lifetime.start(WIRINGS, {
    engine,
    settings,
    log,
    addresses,
    onChange: (keys, apply) => live.onChange(keys, apply),
    afterChange: (keys, apply) => live.afterChange(keys, apply),
    onRewrite: (current) => live.onRewrite(current),
    onResetStats: (reset) => statsResets.push(reset),
  });
  // Only now, so that a server which cannot start leaves the file of a running one alone.
  if (settings.pidFile !== '') keepPidFile(settings.pidFile, log);
  log.info({ version: VERSION, kernel: engine.keyspace.storage.kernelName }, 'Ready to accept connections');
  printWelcome(engine, settings, addresses);
}
