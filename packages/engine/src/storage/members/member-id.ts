import type { Id } from '../memory/id.js';

/**
 * An int32. Sets keep their ids in signed order. Read as unsigned, the range is:
 *
 *     | 0 .. 0xdfffffff: the member is that integer, in decimal | 0xe0000000 ..: dictionary entries | none |
 */
export type MemberId = Id<'member'>;

export const NO_MEMBER: MemberId = -1;

/** Integers below this are their own ids. */
export const INTEGER_LIMIT = 0xe0000000;
/** The id of dictionary entry 0. The entries' ids run from here up to `NO_MEMBER`. */
export const FIRST_ENTRY: MemberId = INTEGER_LIMIT | 0;

export const isEntry = (id: MemberId): boolean => id >> 29 === -1;
