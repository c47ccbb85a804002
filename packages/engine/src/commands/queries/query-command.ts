import { copyOf, type Span } from '@setwise/protocol';
import { MAX_PARTS } from '@setwise/protocol/internal';
import { expressionLimitBytesOf } from '../../environment/settings.js';
import { CommandError, excerpt } from '../../errors/command-error.js';
import type { PatternIndex } from '../../keyspace/pattern-index.js';
import { bind } from '../../query/expressions/binding.js';
import { parseExpression } from '../../query/expressions/parser.js';
import { expressionInPart, nameInPart } from '../../query/expressions/part-names.js';
import type { Expression } from '../../query/expressions/terms.js';
import { CommandScope } from '../../query/scopes.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command, type CommandRecord } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import type { KeyContext, KeyUse } from '../../specs/command-spec.js';
import type { Formula } from '../../storage/index.js';
import { partCountAt, Parts, type PartContext } from '../parts/parts.js';
import type { Word } from '../parts/sites.js';
import type { Steps } from '../parts/steps.js';

/** Where each option's value stands among the arguments; for an option without one, the option itself. */
type Options = ReadonlyMap<string, number>;

/** What the arguments of a query command say. */
export interface QueryArguments {
  /** With PART, its keys and patterns are those of that part. */
  readonly expression: Expression;
  readonly options: Options;
  /** The index of the word KEYS, or the number of arguments if there is none. */
  readonly keysAt: number;
  /** The values of PART and of PARTS. */
  readonly part: number | undefined;
  readonly partCount: number | undefined;
}

export interface Query extends QueryArguments {
  readonly scope: CommandScope;
  readonly formula: Formula;
}

/** A query with PARTS. Its handler must read its arguments before it first yields. */
export interface SplitQuery extends QueryArguments {
  readonly parts: Parts;
  /** Gives the words of a command for any part: `name`, the expression, `rest`, the part and the placeholders. */
  wordsOf(name: string, ...rest: Word[]): (part: number) => Word[];
  /** These options with their values, as far as they were given. */
  given(...options: string[]): Word[];
}

export interface QueryContext extends PartContext {
  readonly patternIndex: PatternIndex;
}

/** A command that takes an expression: `NAME fixed... [options...] [PARTS count | PART index] [KEYS key...]`. */
export interface QuerySyntax extends Pick<CommandRecord, 'name' | 'summary' | 'categories' | 'flags'> {
  /** The names of the arguments that are always there. A `destination` is written, and a `key` is read. */
  readonly fixed: readonly string[];
  /**
   * Each option as the syntax shows it: `SORTED`, with its value `LIMIT count`, with a key that is read `BY key`, or with
   * a list whose length comes first `BOUNDS count bound [bound ...]`.
   */
  readonly options?: readonly string[];
  /** The option that must be given, if there is one. */
  readonly required?: string;
}

export interface QueryRecord extends QuerySyntax {
  run(call: Call, query: Query): void | Promise<void>;
  /** Answers with PARTS, from what the parts answer. */
  merge(call: Call, query: SplitQuery): Steps;
}

export const READ = ['read', 'set', 'slow'] as const;
export const MAX_LIST_LENGTH = 10_000;

export function scopeOf({ clock, command, db, session }: Call, patternIndex: PatternIndex): CommandScope {
  const { router } = session.policy;
  const admitPattern = router && ((pattern: Span): void => router.routePattern(session, pattern));
  return new CommandScope(db, patternIndex, session.user.readerFor(command), clock.nowMs, admitPattern);
}

/** The key or pattern in this argument. With PART, it is that part's. */
export const nameAt = ({ args }: Call, { part }: QueryArguments, index: number): Span =>
  nameInPart(args.at(index), part);

/** The arguments from KEYS on, as copies. */
export const placeholdersOf = ({ args }: Call, { keysAt }: QueryArguments): Uint8Array[] =>
  args.from(keysAt).map(copyOf);

/** As in SINTERCARD, 0 means no limit. */
export function limitOf({ args }: Call, { options }: QueryArguments): number {
  const index = options.get('LIMIT');
  return (index && args.integerFrom(index, 0, "ERR LIMIT can't be negative")) || Infinity;
}

export function offsetOf({ args }: Call, { options }: QueryArguments): number {
  const index = options.get('OFFSET');
  return index ? args.integerFrom(index, 0, "ERR OFFSET can't be negative") : 0;
}

/** The indexes of the items of an option that takes a list. */
export function itemsOf({ args }: Call, { options }: QueryArguments, option: string): number[] {
  const index = options.get(option);
  return index === undefined ? [] : Array.from({ length: args.integer(index) }, (_, i) => index + 1 + i);
}

/** The index of the last item of the list whose length is at `index`. */
function endOfList(args: Args, index: number, option: string): number {
  const problem = `ERR ${option} must be followed by a count from 1 to ${MAX_LIST_LENGTH}, and that many values`;
  const length = args.integerFrom(index, 1, problem);
  if (length > MAX_LIST_LENGTH || index + length >= args.count) throw new CommandError(problem);
  return index + length;
}

function partAt(args: Args, index: number): number {
  const problem = `ERR PART must be a number from 0 to ${MAX_PARTS - 1}`;
  const part = args.integerFrom(index, 0, problem);
  if (part >= MAX_PARTS) throw new CommandError(problem);
  return part;
}

/** The parts that a query reads. An undefined one stands for the keys as they are named. */
export const partsReadBy = ({ part, partCount }: QueryArguments): (number | undefined)[] =>
  partCount === undefined ? [part] : Array.from({ length: partCount }, (_, i) => i);

/** Makes a command of this syntax, whose handler gets the parsed arguments. */
export function commandOfSyntax(
  { fixed, options = [], required, flags = [], ...record }: QuerySyntax,
  run: (call: Call, query: QueryArguments) => void | Promise<void>,
): Command {
  const expressionAt = 1 + fixed.indexOf('expression');
  const valuesOf = new Map(
    [...options, 'PARTS count', 'PART index'].map((option) => [option.split(' ')[0], option.split(' ').slice(1)]),
  );

  function parseOptions(args: Args): [Options, keysAt: number] {
    const given = new Map<string, number>();
    let i = 1 + fixed.length;
    for (; i < args.count && args.word(i) !== 'KEYS'; i++) {
      const option = args.word(i);
      const values = valuesOf.get(option);
      if (!values) {
        const expected = [...options.map((it) => it.split(' ')[0]), 'PARTS', 'KEYS'].join(' or ');
        // An operator among the options is the rest of an expression that was not quoted.
        const isUnquoted = given.size === 0 && /^([&|^<>=!(-]|IN$)/.test(option);
        const hint = isUnquoted ? ' (an expression is one argument: quote it)' : '';
        throw new CommandError(`ERR syntax error: expected ${expected}, found '${excerpt(args.at(i))}'${hint}`);
      }
      given.set(option, values.length > 0 ? args.required(++i) : i);
      if (values.length > 1) i = endOfList(args, i, option);
    }
    if (required && !given.has(required)) throw new CommandError(`ERR syntax error: expected ${required}`);
    if (given.has('PART') && given.has('PARTS')) throw new CommandError('ERR give either PARTS or PART');
    return [given, i];
  }

  function parse(args: Args, maxBytes: number): QueryArguments {
    const [given, keysAt] = parseOptions(args);
    const part = given.has('PART') ? partAt(args, given.get('PART')!) : undefined;
    const partCount = given.has('PARTS') ? partCountAt(args, given.get('PARTS')!) : undefined;
    const source = args.at(expressionAt);
    if (source.end - source.start > maxBytes) {
      throw new CommandError(
        `ERR the expression is longer than ${maxBytes} bytes, the most that max-expression-len and maxmemory-clients allow`,
      );
    }
    const expression = expressionInPart(parseExpression(source, args.from(keysAt + 1)), part);
    return { expression, options: given, keysAt, part, partCount };
  }

  function keysOf(args: Args, { settings }: KeyContext): KeyUse[] {
    const query = parse(args, expressionLimitBytesOf(settings));
    const readAt = [
      ...(fixed.includes('key') ? [1 + fixed.indexOf('key')] : []),
      ...[...query.options].filter(([option]) => valuesOf.get(option)![0] === 'key').map(([, index]) => index),
    ];
    return partsReadBy(query).flatMap((part) => {
      const { keys } = query.partCount ? expressionInPart(query.expression, part) : query.expression;
      const read = [...keys, ...readAt.map((index) => nameInPart(args.at(index), part))];
      const written =
        fixed[0] === 'destination' ? [{ key: nameInPart(args.at(1), part), access: 'write' } as const] : [];
      return [...written, ...read.map((key): KeyUse => ({ key, access: 'read' }))];
    });
  }

  function isSplit(args: Args): boolean {
    try {
      return parseOptions(args)[0].has('PARTS');
    } catch (error) {
      if (error instanceof CommandError) return false;
      throw error;
    }
  }

  const optionsSyntax = options.map((option) => (required && option.startsWith(required) ? option : `[${option}]`));
  return command({
    ...record,
    syntax: [...fixed, ...optionsSyntax, '[PARTS count | PART index]', '[KEYS key [key ...]]'].join(' '),
    arity: -1 - fixed.length,
    flags: [...flags, 'waits'],
    keys: keysOf,
    isSplit,
    run: (call) => run(call, parse(call.args, call.limits.maxExpressionBytes)),
  });
}

/** The words of the named options with their values, as far as they were given. */
export function wordsOfOptions(
  call: Call,
  query: QueryArguments,
  syntax: QuerySyntax,
  names: readonly string[],
): Word[] {
  return names.flatMap((name) => {
    const index = query.options.get(name);
    if (index === undefined) return [];
    const valueCount = syntax.options!.find((it) => it.split(' ')[0] === name)!.split(' ').length - 1;
    const indexes = valueCount > 1 ? [index, ...itemsOf(call, query, name)] : valueCount === 1 ? [index] : [];
    return [name, ...indexes.map((it) => copyOf(call.args.at(it)))];
  });
}

export function queryCommand({ run, merge, ...syntax }: QueryRecord, context: QueryContext): Command {
  return commandOfSyntax(syntax, (call, query) => {
    if (query.partCount === undefined) {
      const scope = scopeOf(call, context.patternIndex);
      return run(call, { ...query, scope, formula: bind(query.expression, scope) });
    }
    const source = copyOf(call.args.at(1 + syntax.fixed.indexOf('expression')));
    const placeholders = placeholdersOf(call, query);
    return Parts.run(context, call, query.partCount, (parts) =>
      merge(call, {
        ...query,
        parts,
        wordsOf:
          (name, ...rest) =>
          (part) => [name, source, ...rest, 'PART', part, ...placeholders],
        given: (...names) => wordsOfOptions(call, query, syntax, names),
      }),
    );
  });
}
