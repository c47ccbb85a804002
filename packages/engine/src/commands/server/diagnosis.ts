import type { ReplySink } from '@setwise/protocol';
import type { Info } from '../../observe/info.js';
import { writeDouble, writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import type { CommandTable } from '../../sessions/command-table.js';
import { command, type Command } from '../../sessions/command.js';

const percent = (part: number, whole: number): number => (whole > 0 ? (100 * part) / whole : 0);

/** The figures of INFO's Memory section, under the names that MEMORY STATS has for them in Redis. */
function writeMemoryStats(info: Info, { keyspace, reply }: Call): void {
  const memory = info.fields('Memory');
  const figure = (name: string): number => Number(memory[name] ?? 0);
  const usedBytes = figure('used_memory');
  const dataBytes = figure('used_memory_dataset');
  const keyCount = keyspace.databases.reduce((sum, { size }) => sum + size, 0);
  const counts = {
    'peak.allocated': figure('used_memory_peak'),
    'total.allocated': usedBytes,
    'replication.backlog': Number(info.fields('Replication').repl_backlog_histlen ?? 0),
    'clients.normal': figure('mem_clients_normal'),
    'functions.caches': figure('used_memory_functions'),
    'overhead.total': usedBytes - dataBytes,
    'keys.count': keyCount,
    'keys.bytes-per-key': keyCount > 0 ? Math.round(dataBytes / keyCount) : 0,
    'dataset.bytes': dataBytes,
    'allocator.active': figure('allocator_active'),
  };
  const percentages = {
    'dataset.percentage': percent(dataBytes, usedBytes),
    'peak.percentage': percent(usedBytes, figure('used_memory_peak')),
  };
  reply.map(Object.keys(counts).length + Object.keys(percentages).length);
  for (const item of Object.entries(counts).flat()) writeTree(reply, item);
  for (const [name, value] of Object.entries(percentages)) {
    reply.text(name);
    writeDouble(reply, String(value));
  }
}

/** Each bound in microseconds comes with the number of calls that took less. A bound that adds no call is left out. */
function writeHistogram(reply: ReplySink, { callsByDuration, stats }: Command): void {
  reply.map(2);
  for (const item of ['calls', stats.calls, 'histogram_usec']) writeTree(reply, item);
  reply.map(callsByDuration.filter((count) => count > 0).length);
  let calls = 0;
  for (const [exponent, count] of callsByDuration.entries()) {
    if (count === 0) continue;
    calls += count;
    reply.integer(2 ** exponent);
    reply.integer(calls);
  }
}

export const diagnosisCommands = (info: Info, commands: CommandTable): Command[] => [
  command({
    name: 'MEMORY STATS',
    summary: 'Tell what the memory is used for.',
    arity: 2,
    categories: ['slow'],
    run: (call) => writeMemoryStats(info, call),
  }),
  command({
    name: 'LATENCY HISTOGRAM',
    syntax: '[command [command ...]]',
    summary: 'Tell how long the calls of these commands, or of all, have taken.',
    arity: -2,
    categories: ['admin', 'slow', 'dangerous'],
    run({ args, reply }) {
      const names = new Set(args.from(2).map((_, i) => args.word(2 + i).toLowerCase()));
      const isNamed = ({ id }: Command): boolean => names.size === 0 || names.has(id) || names.has(id.split('|')[0]);
      const listed = commands.all.filter((it) => it.stats.calls > 0 && isNamed(it));
      reply.map(listed.length);
      for (const it of listed) {
        reply.text(it.id);
        writeHistogram(reply, it);
      }
    },
  }),
];
