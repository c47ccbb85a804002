import type { Span } from '@setwise/protocol';
import { expressionLimitBytesOf } from '../../environment/settings.js';
import { CommandError, excerpt } from '../../errors/command-error.js';
import type { PatternIndex } from '../../keyspace/pattern-index.js';
import { bind } from '../../query/expressions/binding.js';
import { parseExpression } from '../../query/expressions/parser.js';
import type { Expression } from '../../query/expressions/terms.js';
import { CommandScope } from '../../query/scopes.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command, type CommandRecord } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import type { KeyContext, KeyUse } from '../../specs/command-spec.js';
import type { Formula } from '../../storage/index.js';

/** Where each option's value stands among the arguments; for an option without one, the option itself. */
type Options = ReadonlyMap<string, number>;

export interface Query {
  readonly expression: Expression;
  readonly scope: CommandScope;
  readonly formula: Formula;
  readonly options: Options;
}

/** A command that takes an expression: `NAME fixed... [options...] [KEYS key...]`. */
export interface QueryRecord extends Pick<CommandRecord, 'name' | 'summary' | 'categories' | 'flags'> {
  /** The names of the arguments that are always there. A `destination` is written, and a `key` is read. */
  readonly fixed: readonly string[];
  /**
   * Each option as the syntax shows it: `SORTED`, with its value `LIMIT count`, with a key that is read `BY key`, or with
   * a list whose length comes first `BOUNDS count bound [bound ...]`.
   */
  readonly options?: readonly string[];
  /** The option that must be given, if there is one. */
  readonly required?: string;
  run(call: Call, query: Query): void | Promise<void>;
}

export const READ = ['read', 'set', 'slow'] as const;
const MAX_LIST_LENGTH = 10_000;

export function scopeOf({ clock, command, db, session }: Call, patternIndex: PatternIndex): CommandScope {
  const { router } = session.policy;
  const admitPattern = router && ((pattern: Span): void => router.routePattern(session, pattern));
  return new CommandScope(db, patternIndex, session.user.readerFor(command), clock.nowMs, admitPattern);
}

/** As in SINTERCARD, 0 means no limit. */
export function limitOf({ args }: Call, { options }: Query): number {
  const index = options.get('LIMIT');
  return (index && args.integerFrom(index, 0, "ERR LIMIT can't be negative")) || Infinity;
}

/** The indexes of the items of an option that takes a list. */
export function itemsOf({ args }: Call, { options }: Query, option: string): number[] {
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

export function queryCommand(
  { fixed, options = [], required, run, ...record }: QueryRecord,
  patternIndex: PatternIndex,
): Command {
  const expressionAt = 1 + fixed.indexOf('expression');
  const valuesOf = new Map(options.map((option) => [option.split(' ')[0], option.split(' ').slice(1)]));

  function parse(args: Args, maxBytes: number): [Expression, Options] {
    const given = new Map<string, number>();
    let i = 1 + fixed.length;
    for (; i < args.count && args.word(i) !== 'KEYS'; i++) {
      const option = args.word(i);
      const values = valuesOf.get(option);
      if (!values) {
        const expected = [...valuesOf.keys(), 'KEYS'].join(' or ');
        // An operator among the options is the rest of an expression that was not quoted.
        const isUnquoted = given.size === 0 && /^([&|^<>=!(-]|IN$)/.test(option);
        const hint = isUnquoted ? ' (an expression is one argument: quote it)' : '';
        throw new CommandError(`ERR syntax error: expected ${expected}, found '${excerpt(args.at(i))}'${hint}`);
      }
      given.set(option, values.length > 0 ? args.required(++i) : i);
      if (values.length > 1) i = endOfList(args, i, option);
    }
    if (required && !given.has(required)) throw new CommandError(`ERR syntax error: expected ${required}`);
    const source = args.at(expressionAt);
    if (source.end - source.start > maxBytes) {
      throw new CommandError(
        `ERR the expression is longer than ${maxBytes} bytes, the most that max-expression-len and maxmemory-clients allow`,
      );
    }
    return [parseExpression(source, i < args.count ? args.from(i + 1) : []), given];
  }

  function keysOf(args: Args, { settings }: KeyContext): KeyUse[] {
    const [expression, given] = parse(args, expressionLimitBytesOf(settings));
    const read = [
      ...expression.keys,
      ...(fixed.includes('key') ? [args.at(1 + fixed.indexOf('key'))] : []),
      ...[...given].filter(([option]) => valuesOf.get(option)![0] === 'key').map(([, index]) => args.at(index)),
    ];
    const written = fixed[0] === 'destination' ? [{ key: args.at(1), access: 'write' } as const] : [];
    return [...written, ...read.map((key): KeyUse => ({ key, access: 'read' }))];
  }

  const optionsSyntax = options.map((option) => (required && option.startsWith(required) ? option : `[${option}]`));
  return command({
    ...record,
    syntax: [...fixed, ...optionsSyntax, '[KEYS key [key ...]]'].join(' '),
    arity: -1 - fixed.length,
    keys: keysOf,
    run(call) {
      const [expression, given] = parse(call.args, call.limits.maxExpressionBytes);
      const scope = scopeOf(call, patternIndex);
      return run(call, { expression, scope, formula: bind(expression, scope), options: given });
    },
  });
}
