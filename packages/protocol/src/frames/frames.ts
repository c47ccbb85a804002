/** The gateway's JSON, as both of its ends see it. docs/reference/gateway.md describes it for people. */

/** Bytes: a string if they are UTF-8. */
export type WireBytes = string | { readonly base64: string };

/** An integer that a double cannot hold travels as its digits. An error is a value only inside EXEC's result. */
export type WireValue =
  WireBytes | number | null | { readonly integer: string } | { readonly error: string } | readonly WireValue[];

export interface WireChange {
  readonly watch: number;
  /** Start from empty. */
  readonly reset: boolean;
  readonly added: readonly WireBytes[];
  readonly removed: readonly WireBytes[];
  /** A watch of a top n or of facets gets all its rows with each change. A score is a string, which may be `inf`. */
  readonly top?: readonly (readonly [member: WireBytes, score: string])[];
  readonly facets?: readonly (readonly [key: WireBytes, count: number])[];
  /** The size of the result once the last part is applied. */
  readonly count: number;
  /** The next frame goes on with this change, and with what else its command or transaction did. */
  readonly more?: true;
}

export type ServerFrame =
  | { readonly id: number | string | null; readonly result: WireValue }
  | { readonly id: number | string | null; readonly error: string }
  | { readonly changes: readonly WireChange[] }
  | { readonly ended: { readonly watch: number; readonly error: string } }
  | { readonly message: { readonly pattern?: WireBytes; readonly channel: WireBytes; readonly data: WireBytes } };
