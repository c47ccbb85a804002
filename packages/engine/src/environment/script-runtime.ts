import type { Request, Span } from '@setwise/protocol';

/** A value on its way into or out of a script. Strings hold one character per byte, and `null` is nil. */
export type ScriptValue =
  | string
  | number
  | bigint
  | boolean
  | null
  | { readonly status: string }
  | { readonly error: string }
  /** These four are types of RESP3. A map has its keys and values in turn. */
  | { readonly double: string }
  | { readonly verbatim: string }
  | { readonly map: readonly ScriptValue[] }
  | { readonly set: readonly ScriptValue[] }
  | readonly ScriptValue[];

/** What a script or function is run with. Its errors give its name, which for a script is its SHA-1. */
export interface ScriptInputs {
  readonly name: string;
  /** The keys, and then the other arguments. */
  readonly args: readonly Span[];
  readonly keyCount: number;
}

export type ScriptTask =
  /** Only checks the syntax of a script. */
  | { readonly kind: 'compile' }
  /** Runs a library, and gives `[name, description or nil, flags]` for each function that it registers. */
  | { readonly kind: 'describe' }
  /** Runs a script, or one function of a library. It must have been compiled or described before. */
  | ({ readonly kind: 'evaluate' | 'call' } & ScriptInputs);

export interface ScriptJob {
  /** Its first line is empty if that was a shebang. */
  readonly source: string;
  readonly task: ScriptTask;
  /** Scripts of different owners share no state. */
  readonly owner: string;
  readonly timeoutMs: number;
}

/** What a running script asks of the engine. */
export interface ScriptHost {
  /** The reply comes in the version of RESP that the script has chosen. */
  run(request: Request, protocol: 2 | 3): ScriptValue;
  /** Answers 1 if the script's caller may run the command, and 0 if not. */
  permits(request: Request): ScriptValue;
  /** The levels are Redis's, from 0 for debugging to 3 for a warning. */
  log(level: number, message: string): void;
}

/** An interpreter of Lua 5.1 with Redis's libraries. The engine is handed one, and has none of its own. */
export interface ScriptRuntime {
  /** Runs a script to its end, or stops it when its time or memory is used up. Every failure is an `error` value. */
  run(job: ScriptJob, host: ScriptHost): ScriptValue;
  /** Gives back what the runtime holds. It can still be used afterwards. */
  release(): void;
}
