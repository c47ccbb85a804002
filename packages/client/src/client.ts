import { COMMANDS, words, type Command, type CommandBuilders, type Ranking } from './commands/commands.js';
import { queryArguments, type Query, type QueryOptions } from './commands/query.js';
import { encodeArgument, type Argument, type Bytes, type Reply } from './commands/values.js';
import { Connection } from './connection/connection.js';
import type { ClientOptions, ConnectionState, Credentials } from './connection/options.js';
import { SetwiseError } from './error.js';
import { Channels, type Message, type OnError } from './live/channels.js';
import { Watches, type LiveResult } from './live/watches.js';
import type { Store } from './store.js';

type ResultOf<Built> = Built extends Command<infer Result> ? Result : never;

type Methods<Value> = {
  [Name in keyof CommandBuilders]: (
    ...args: Parameters<CommandBuilders[Name]>
  ) => Promise<ResultOf<ReturnType<CommandBuilders<Value>[Name]>>>;
};

/** Gives the client the types of the methods that its constructor makes from the table of commands. */
const WithMethods = Object as unknown as new <Value>() => Methods<Value>;

/**
 * A connection to a Setwise gateway that mends itself.
 *
 * Keys and members come back as strings. If some of yours are not UTF-8, those come back as bytes: say so with
 * `new SetwiseClient<string | Uint8Array>(url)`.
 */
export class SetwiseClient<Value extends Bytes = string> extends WithMethods<Value> {
  readonly connection: Store<ConnectionState>;
  readonly #connection: Connection;
  readonly #watches: Watches;
  readonly #channels: Channels;
  readonly #patterns: Channels;

  constructor(url: string | URL, options: ClientOptions = {}) {
    super();
    const connection = (this.#connection = new Connection(String(url), options));
    this.connection = connection.state;
    connection.restorables.push(
      (this.#watches = new Watches(connection)),
      (this.#channels = new Channels(connection, '')),
      (this.#patterns = new Channels(connection, 'P')),
    );
    for (const [name, build] of Object.entries(COMMANDS)) {
      const method = async (...given: unknown[]): Promise<unknown> => {
        const { args, isRead, decode } = build(...given) as Command<unknown>;
        return decode(await this.#send([args], isRead));
      };
      Object.assign(this, { [name]: method });
    }
  }

  /**
   * Runs the commands as one. If one of them fails as it runs, this rejects with its error; as in Redis, the others
   * have run all the same.
   */
  async transaction<const Built extends readonly Command<unknown>[]>(
    build: (commands: CommandBuilders<Value>) => Built,
  ): Promise<{ -readonly [Index in keyof Built]: ResultOf<Built[Index]> }> {
    const commands = build(COMMANDS as CommandBuilders<Value>);
    const isRead = commands.every((command) => command.isRead);
    const replies = (await this.#send([['MULTI'], ...commands.map(({ args }) => args), ['EXEC']], isRead)) as Reply[];
    return replies.map((reply, i) => {
      if (reply instanceof SetwiseError) throw reply;
      return commands[i].decode(reply);
    }) as never;
  }

  /**
   * A result that stays current while it has a subscriber. With `count: true` the server sends its size alone, with `by`
   * and `limit` its first members by score, and with `facets` how many of it each key that matches has.
   */
  watch(
    query: Query,
    options?: QueryOptions &
      Partial<Ranking> & { readonly count?: boolean; readonly facets?: Bytes; readonly limit?: number },
  ): LiveResult<Value> {
    const { count, by, desc, facets, limit } = options ?? {};
    const args = queryArguments(query, options, ...(count ? ['COUNT'] : []), ...words({ by, desc, facets, limit }));
    return this.#watches.create(['SQ.WATCH', ...args.map(encodeArgument)]) as LiveResult<Value>;
  }

  /**
   * Resolves, once the server is listening, to the way to stop. `onError` is called if the server refuses the
   * subscription after a reconnection or a login; it is tried again after the next one.
   */
  subscribe(channel: string, listener: (message: Message<Value>) => void, onError?: OnError): Promise<() => void> {
    return this.#channels.subscribe(channel, listener as (message: Message<Bytes>) => void, onError);
  }

  psubscribe(pattern: string, listener: (message: Message<Value>) => void, onError?: OnError): Promise<() => void> {
    return this.#patterns.subscribe(pattern, listener as (message: Message<Bytes>) => void, onError);
  }

  /** Changes user, for this connection and those after it. Rejects if the server refuses the credentials. */
  login(credentials: Credentials): Promise<void> {
    return this.#connection.login(credentials);
  }

  close(): void {
    this.#connection.close();
  }

  /** Sends the commands together. Settles as the first that fails does, or else with the last reply. */
  #send(commands: readonly (readonly Argument[])[], mayRepeat: boolean): Promise<Reply> {
    const frames = commands.map((args) => args.map(encodeArgument));
    return new Promise((resolve, reject) => {
      const attempt = (isLast: boolean): void =>
        this.#connection.whenOpen((link) => {
          if (link instanceof SetwiseError) return reject(link);
          let failure: SetwiseError | undefined;
          let left = frames.length;
          const onReply = (reply: Reply): void => {
            if (reply instanceof SetwiseError) failure ??= reply;
            if (--left > 0) return;
            if (!failure) resolve(reply);
            else if (failure.code === 'LOST' && !isLast) attempt(true);
            else reject(failure);
          };
          for (const frame of frames) link.send(frame, onReply);
        });
      attempt(!mayRepeat);
    });
  }
}
