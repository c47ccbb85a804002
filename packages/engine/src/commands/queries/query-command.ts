import { expressionLimitBytesOf } from '../../environment/settings.js';
import { CommandError, excerpt } from '../../errors/command-error.js';
import { bind, parseExpression, type Expression } from '../../query/expression.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command, type CommandRecord } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import type { KeyUse } from '../../specs/command-spec.js';
import type { Formula } from '../../storage/index.js';

/** Where each option's value stands among the arguments; for an option without one, the option itself. */
type Options = ReadonlyMap<string, number>;

export interface Query {
  readonly expression: Expression;
  readonly formula: Formula;
  readonly options: Options;
}

interface QueryRecord extends Pick<CommandRecord, 'name' | 'summary' | 'categories' | 'flags'> {
  /** The names of the arguments that are always there: `expression`, and maybe a `destination` before it. */
  readonly fixed: readonly string[];
  /** Each option as the syntax shows it: `SORTED`, or with its value `LIMIT count`. */
  readonly options?: readonly string[];
  run(call: Call, query: Query): void | Promise<void>;
}

/** A command that takes an expression: `NAME fixed... [options...] [KEYS key...]`. */
export function queryCommand({ fixed, options = [], run, ...record }: QueryRecord): Command {
  const expressionAt = 1 + fixed.indexOf('expression');
  const takesValue = new Map(options.map((option) => [option.split(' ')[0], option.includes(' ')]));

  function parse(args: Args, maxBytes: number): [Expression, Options] {
    const given = new Map<string, number>();
    let i = 1 + fixed.length;
    for (; i < args.count && args.word(i) !== 'KEYS'; i++) {
      const option = args.word(i);
      if (!takesValue.has(option)) {
        const expected = [...takesValue.keys(), 'KEYS'].join(' or ');
        throw new CommandError(
          `ERR syntax error: expected ${expected}, found '${excerpt(args.at(i))}' (an expression is one argument: quote it)`,
        );
      }
      given.set(option, takesValue.get(option) ? args.required(++i) : i);
    }
    const source = args.at(expressionAt);
    if (source.end - source.start > maxBytes) {
      throw new CommandError(
        `ERR the expression is longer than ${maxBytes} bytes, the most that max-expression-len and maxmemory-clients allow`,
      );
    }
    return [parseExpression(source, i < args.count ? args.from(i + 1) : []), given];
  }

  return command({
    ...record,
    syntax: [...fixed, ...options.map((option) => `[${option}]`), '[KEYS key [key ...]]'].join(' '),
    arity: -1 - fixed.length,
    keys: (args, { settings }) => [
      ...(fixed[0] === 'destination' ? [{ key: args.at(1), access: 'write' } as const] : []),
      ...parse(args, expressionLimitBytesOf(settings))[0].keys.map((key): KeyUse => ({ key, access: 'read' })),
    ],
    run(call) {
      const [expression, given] = parse(call.args, call.limits.maxExpressionBytes);
      return run(call, { expression, formula: bind(expression, (key) => call.db.findMembers(key)), options: given });
    },
  });
}
