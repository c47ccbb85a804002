/** An argument of a method that takes any number of items: one item, or any iterable of them. */
export type OneOrMany<Item> = Item | Iterable<Item>;

/**
 * Whether a value is an iterable of items. A string and a Uint8Array are iterable too, but each is one item. They are
 * told by their tags, since `instanceof` fails for a value from another frame.
 */
export const isList = (value: unknown): value is Iterable<unknown> =>
  typeof value === 'object' &&
  value !== null &&
  Symbol.iterator in value &&
  !/ (String|Uint8Array)]/.test(Object.prototype.toString.call(value));

/** Puts the items of each list in its place. No list is spread into a call, which a long one would overflow. */
export const flatten = <Item>(args: readonly OneOrMany<Item>[]): Item[] =>
  args.flatMap((arg) => (isList(arg) ? [...arg] : [arg])) as Item[];
