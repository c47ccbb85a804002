/**
 * A string holds one byte in each character (latin1). An integer past 2^53 is a bigint.
 *
 * By default a status or verbatim text is a string, a set or a push is an array, a map is an array of keys and values in turn,
 * and a double is a number. An `exact` client tags those, so that replies are equal only when their types are.
 */
export type Reply =
  | string
  | number
  | bigint
  | boolean
  | null
  | Reply[]
  | { error: string }
  | { push: Reply[] }
  | { status: string }
  | { verbatim: string }
  | { double: string }
  | { set: Reply[] }
  | { map: Reply[] }
  | { nil: 'array' | 'resp3' };

export function isError(reply: Reply): reply is { error: string } {
  return typeof reply === 'object' && reply !== null && 'error' in reply;
}
