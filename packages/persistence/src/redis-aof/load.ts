import {
  Args,
  excerpt,
  ReplayError,
  type Engine,
  type ReplaySource,
  type SnapshotLoader,
} from '@setwise/engine/internal';
import { RdbError, RdbFileReader } from '@setwise/protocol';
import type { Context } from '../context.js';
import { chunksOf, sampleOf } from '../disk/reading.js';
import { IGNORING_VISITOR, loadDump } from '../dump/dump-file.js';
import { isOutOfMemory, outOfMemory } from '../load-errors.js';
import type { RedisAof } from './find.js';

const RDB_MAGIC = /^(REDIS|VALKEY)\d/;
/** The chunk in which a snapshot ends is read a byte at a time, so these are small. */
const PREAMBLE_CHUNK_BYTES = 16 * 1024;
const FRAMING_COMMANDS = ['select', 'multi', 'exec'];

/** Loads Redis's append-only files into an empty engine, or throws if any command in them cannot be applied exactly. */
export async function loadRedisAof(context: Context, aof: RedisAof): Promise<void> {
  const { engine, disk } = context;
  const { skipped, commandsOffset } = loadBase(context, aof.files[0]);
  if (skipped)
    engine.host.log.warn({ file: disk.pathOf(aof.files[0]), skipped }, 'Skipped the types that Setwise lacks');

  for (const [index, name] of aof.files.entries()) {
    const replayer = engine.replay({
      address: 'log',
      localAddress: 'log',
      accepts: onlyWrites(engine, skipped !== ''),
    });
    try {
      await replayer.replayAll(chunksOf(disk, name, index === 0 ? commandsOffset : 0));
      if (!replayer.isUnfinished) continue;
      if (index < aof.files.length - 1) throw new ReplayError('it ends inside a command or a transaction');
      engine.host.log.warn({ file: disk.pathOf(name) }, 'Left out the last write, which Redis did not finish');
    } catch (error) {
      if (isOutOfMemory(error)) throw outOfMemory(disk.pathOf(name), error);
      if (!(error instanceof ReplayError)) throw error;
      throw new Error(
        `Redis's append-only file ${disk.pathOf(name)} cannot be loaded: ${error.message}. No file was changed. ` +
          'Start Redis on this folder with appendonly yes, run SAVE, and stop it. Then move ' +
          `${disk.pathOf(aof.name)} out of the folder, and start Setwise again, with --skip-other-types if the data ` +
          'has types that Setwise lacks.',
        { cause: error },
      );
    } finally {
      replayer.close();
      engine.resetStats();
    }
  }
}

/** The first file is a snapshot, or commands, or a snapshot that commands follow. */
function loadBase(context: Context, name: string): { skipped: string; commandsOffset: number } {
  const { head, sizeBytes } = sampleOf(context.disk, name);
  if (!RDB_MAGIC.test(Buffer.from(head).toString('latin1'))) return { skipped: '', commandsOffset: 0 };
  if (name.endsWith('.base.rdb')) return { skipped: loadDump(context, name), commandsOffset: sizeBytes };
  let commandsOffset = 0;
  const skipped = loadDump(context, name, (loader) => {
    commandsOffset = feedPreamble(loader, chunksOf(context.disk, name, 0, PREAMBLE_CHUNK_BYTES));
  });
  return { skipped, commandsOffset };
}

/** Feeds the loader up to the end of the snapshot, and returns its length. A second reader finds its last chunk. */
function feedPreamble(loader: SnapshotLoader, chunks: Iterable<Uint8Array>): number {
  const lookahead = new RdbFileReader(IGNORING_VISITOR, { checksum: false });
  let fedBytes = 0;
  for (const chunk of chunks) {
    lookahead.feed(chunk);
    if (hasEnded(lookahead)) {
      let at = 0;
      for (; at < chunk.length && !hasEnded(loader); at++) loader.feed(chunk.subarray(at, at + 1));
      return fedBytes + at;
    }
    loader.feed(chunk);
    fedBytes += chunk.length;
  }
  return fedBytes;
}

function hasEnded(reader: { end(): void }): boolean {
  try {
    reader.end();
    return true;
  } catch (error) {
    if (error instanceof RdbError) return false;
    throw error;
  }
}

/** A file may change the data and nothing else. */
const onlyWrites =
  (engine: Engine, hasSkippedKeys: boolean): NonNullable<ReplaySource['accepts']> =>
  (request, isInline) => {
    const args = new Args(request);
    if (isInline) {
      // Redis notes the time in lines such as #TS:1700000000.
      if (args.word(0).startsWith('#')) return false;
      throw new ReplayError('it holds bytes that are not a command');
    }
    const command = engine.commands.find(request);
    if (command && FRAMING_COMMANDS.includes(command.id)) return true;
    if (!command?.writes || command.id === 'migrate') {
      throw new ReplayError(`Setwise cannot apply the command ${excerpt(args.at(0))}`);
    }
    if (hasSkippedKeys && dependsOnAnyType(command.id, args)) {
      throw new ReplayError(`the result of a ${command.record.name} may depend on a key that was skipped`);
    }
    return true;
  };

/** Whether the command would give another result, and no error, if a key of another type were missing. */
function dependsOnAnyType(id: string, args: Args): boolean {
  if (id === 'copy') return true;
  if (id !== 'set' && id !== 'msetex') return false;
  return args.from(0).some((_, index) => index > 2 && ['XX', 'KEEPTTL'].includes(args.word(index)));
}
