/**
 * A number that names one kind of thing, so that the compiler refuses a key's id where a set's is due.
 * The brand is optional, because ids are read from typed arrays as plain numbers.
 */
export type Id<Kind extends string> = number & { readonly idOf?: Kind };
