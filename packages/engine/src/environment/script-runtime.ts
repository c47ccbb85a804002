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

export interface ScriptJob {
  readonly source: string;
  /** The SHA-1 of the source, which errors name. */
  readonly sha: string;
  /** Without these, the script is only compiled. */
  readonly inputs?: { readonly keys: readonly string[]; readonly args: readonly string[] };
  /** Scripts of different owners share no state. */
  readonly owner: string;
  readonly timeoutMs: number;
}

/** Runs a command for a script, and gives its reply in the version of RESP that the script has chosen. */
export type ScriptCall = (args: readonly string[], protocol: 2 | 3) => ScriptValue;

/** An interpreter of Lua 5.1 with Redis's libraries. The engine is handed one, and has none of its own. */
export interface ScriptRuntime {
  /** Runs a script to its end, or stops it when its time or memory is used up. Every failure is an `error` value. */
  run(job: ScriptJob, call: ScriptCall): ScriptValue;
  /** Gives back what the runtime holds. It can still be used afterwards. */
  release(): void;
}
