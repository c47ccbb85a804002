import {
  latin1Of,
  PayloadChecksumError,
  RdbError,
  RdbWriter,
  spanOf,
  spanOfLatin1,
  type Span,
} from '@setwise/protocol';
import { readLibraries } from '@setwise/protocol/internal';
import { CommandError, excerpt, wrongSubcommand } from '../../errors/command-error.js';
import { parseLibrary, sourceBytesOf, type Libraries, type Library } from '../../keyspace/libraries.js';
import { Glob } from '../../patterns/glob.js';
import { checkRoom } from '../../replies/replier.js';
import { writeSpan, writeTree, type Tree } from '../../replies/values.js';
import { FunctionCatalog, MAX_TOTAL_BYTES } from '../../scripting/function-catalog.js';
import { keyCountOf, type ScriptRunner } from '../../scripting/script-runner.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { runAtOnce } from '../../tick/slices.js';
import { hasFlushMode, killCommand, runningLua, SCRIPTING } from './records.js';

const WRITING = ['write', ...SCRIPTING] as const;
const POLICIES = ['APPEND', 'REPLACE', 'FLUSH'];

const countKeys = (args: Args): number => keyCountOf(args, 'ERR Bad number of keys provided');

/** Throws before a text that could never be stored is expanded or becomes a string. */
function checkSize({ session }: Call, sizeBytes: number): void {
  if (sizeBytes <= MAX_TOTAL_BYTES || session.policy.isReplay) return;
  throw new CommandError(`ERR libraries may have ${MAX_TOTAL_BYTES} bytes in all`);
}

function librariesIn(call: Call, payload: Span): Library[] {
  const found: Library[] = [];
  let foundBytes = 0;
  const add = (source: Span): void => {
    foundBytes += source.end - source.start;
    checkSize(call, foundBytes);
    found.push(parseLibrary(latin1Of(source)));
  };
  try {
    runAtOnce(readLibraries(payload, add, (sizeBytes) => checkSize(call, sizeBytes)));
  } catch (error) {
    if (error instanceof PayloadChecksumError) throw new CommandError('ERR DUMP payload version or checksum are wrong');
    throw error instanceof RdbError ? new CommandError(`ERR ${error.message}`) : error;
  }
  return found;
}

function readListOptions(args: Args): { pattern: Glob | undefined; withCode: boolean } {
  let pattern: Glob | undefined;
  let withCode = false;
  for (let i = 2; i < args.count; i++) {
    if (args.word(i) === 'WITHCODE' && !withCode) withCode = true;
    else if (args.word(i) !== 'LIBRARYNAME' || pattern)
      throw new CommandError(`ERR Unknown argument ${excerpt(args.at(i))}`);
    else if (++i === args.count) throw new CommandError('ERR library name argument was not given');
    else pattern = new Glob(spanOfLatin1(args.latin1(i).toLowerCase()));
  }
  return { pattern, withCode };
}

export function functionCommands(libraries: Libraries, runner: ScriptRunner): Command[] {
  const catalog = new FunctionCatalog(libraries, runner);

  /** Adds all of the libraries or, if one is refused, none. */
  function install({ session }: Call, added: readonly Library[], policy: string): void {
    const names = new Set<string>();
    for (const { name } of added) {
      const isTaken = names.has(name) || (policy === 'APPEND' && libraries.has(name));
      if (isTaken) throw new CommandError(`ERR Library '${excerpt(name)}' already exists`);
      names.add(name);
    }
    const isReplaced = ({ name }: Library): boolean => policy === 'FLUSH' || names.has(name);
    const kept = libraries.all.filter((library) => !isReplaced(library));
    if (!session.policy.isReplay) catalog.check(session, added, kept);
    // The old ones go first, so that a Redis replica never sees a function in two libraries.
    for (const { name } of libraries.all.filter(isReplaced)) libraries.delete(name);
    for (const library of added) libraries.put(library);
  }

  function describe({ session }: Call, library: Library, withCode: boolean): Tree {
    const functions = catalog
      .functionsOf(session, library)
      .map(({ name, description, flags }) => ({ name, description, flags: new Set(flags) }));
    const { name, engine, source } = library;
    return { library_name: name, engine, functions, ...(withCode && { library_code: source }) };
  }

  const calling = (name: string, summary: string): Command =>
    command({
      ...runningLua(name, 'function', countKeys),
      summary,
      run(call) {
        const stored = catalog.find(call.session, call.args.latin1(1));
        runner.run(call, 'call', stored, countKeys(call.args));
      },
    });

  return [
    calling('FCALL', 'Run a stored Lua function as one atomic step.'),
    calling('FCALL_RO', 'As FCALL, for a function that has the flag `no-writes`.'),
    command({
      name: 'FUNCTION LOAD',
      syntax: '[REPLACE] function-code',
      summary: 'Store a library of Lua functions, and return its name.',
      arity: -3,
      categories: WRITING,
      flags: ['denyoom'],
      run(call) {
        const { args, reply } = call;
        for (let i = 2; i < args.count - 1; i++) {
          if (args.word(i) !== 'REPLACE') throw new CommandError(`ERR Unknown option given: ${excerpt(args.at(i))}`);
        }
        const source = args.at(args.count - 1);
        checkSize(call, source.end - source.start);
        const library = parseLibrary(latin1Of(source));
        install(call, [library], args.count > 3 ? 'REPLACE' : 'APPEND');
        reply.text(library.name);
      },
    }),
    command({
      name: 'FUNCTION DELETE',
      syntax: 'library-name',
      summary: 'Delete a library and its functions.',
      arity: 3,
      categories: WRITING,
      run({ args, reply }) {
        if (!libraries.has(args.latin1(2))) throw new CommandError('ERR Library not found');
        libraries.delete(args.latin1(2));
        reply.status('OK');
      },
    }),
    command({
      name: 'FUNCTION FLUSH',
      syntax: '[ASYNC | SYNC]',
      summary: 'Delete all libraries.',
      arity: -2,
      categories: WRITING,
      run(call) {
        if (call.args.count > 3) throw wrongSubcommand('FUNCTION', call.args.at(1));
        if (!hasFlushMode(call.args)) throw new CommandError('ERR FUNCTION FLUSH only supports SYNC|ASYNC option');
        install(call, [], 'FLUSH');
        call.reply.status('OK');
      },
    }),
    command({
      name: 'FUNCTION LIST',
      syntax: '[LIBRARYNAME library-name-pattern] [WITHCODE]',
      summary: 'List the libraries and their functions.',
      arity: -2,
      categories: SCRIPTING,
      run(call) {
        const { pattern, withCode } = readListOptions(call.args);
        const listed = libraries.all.filter(({ name }) => pattern?.matches(spanOf(name.toLowerCase())) ?? true);
        if (withCode) checkRoom(call, sourceBytesOf(listed));
        writeTree(
          call.reply,
          listed.map((library) => describe(call, library, withCode)),
        );
      },
    }),
    command({
      name: 'FUNCTION DUMP',
      summary: 'Get all libraries in the form that FUNCTION RESTORE takes, here or in Redis.',
      arity: 2,
      categories: SCRIPTING,
      run(call) {
        checkRoom(call, sourceBytesOf(libraries.all));
        const writer = RdbWriter.payload();
        for (const { source } of libraries.all) writer.functionLibrary(spanOfLatin1(source));
        writer.end();
        writeSpan(call.reply, spanOf(writer.take()));
      },
    }),
    command({
      name: 'FUNCTION RESTORE',
      syntax: 'serialized-value [FLUSH | APPEND | REPLACE]',
      summary: 'Store the libraries that FUNCTION DUMP gave, here or in Redis.',
      arity: -3,
      categories: WRITING,
      flags: ['denyoom'],
      run(call) {
        const { args, reply } = call;
        if (args.count > 4) throw wrongSubcommand('FUNCTION', args.at(1));
        const policy = args.count === 4 ? args.word(3) : 'APPEND';
        if (!POLICIES.includes(policy)) {
          throw new CommandError('ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.');
        }
        install(call, librariesIn(call, args.at(2)), policy);
        reply.status('OK');
      },
    }),
    command({
      name: 'FUNCTION STATS',
      summary: 'Count the libraries and functions.',
      arity: 2,
      categories: SCRIPTING,
      run({ reply, session }) {
        const { all } = libraries;
        const functions = all.flatMap((library) => catalog.functionsOf(session, library));
        const counts = { libraries_count: all.length, functions_count: functions.length };
        writeTree(reply, { running_script: null, engines: { LUA: counts } });
      },
    }),
    killCommand('FUNCTION'),
  ];
}
