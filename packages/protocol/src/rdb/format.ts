// A file:     | "REDIS0009" | record ... | 0xFF | CRC-64 |      a record is an opcode and its fields, or | type | key | value |
// A payload:  | type | value | version, 16 bits | CRC-64 |

/** Redis 5 and later and Valkey read this version. Only functions and fields with deadlines need a later server. */
export const WRITTEN_VERSION = 9;
/** Valkey numbers its own versions from here, and its types from 22 up are not Redis's. */
export const FIRST_VALKEY_VERSION = 80;
export const CHECKSUM_BYTES = 8;

export const TYPE_STRING = 0;
export const TYPE_SET = 2;
export const TYPE_HASH = 4;
export const TYPE_SORTED_SET = 5;
export const TYPE_INTSET = 11;
export const TYPE_LISTPACK_SET = 20;
/** Redis 7.4 and later read this one, whatever version the file states. Valkey does not. */
export const TYPE_HASH_WITH_DEADLINES = 24;
/** Valkey reads this one only in a file or payload of its own versions. */
export const TYPE_VALKEY_HASH_WITH_DEADLINES = 22;

/** Redis and Valkey give this byte different meanings. */
export const OPCODE_REDIS_KEY_METADATA = 243;
export const OPCODE_VALKEY_SLOT_IMPORT = 243;
export const OPCODE_SLOT_INFO = 244;
export const OPCODE_FUNCTION = 245;
export const OPCODE_MODULE_AUX = 247;
export const OPCODE_IDLE = 248;
export const OPCODE_FREQUENCY = 249;
export const OPCODE_AUX = 250;
export const OPCODE_TABLE_SIZES = 251;
export const OPCODE_DEADLINE_MS = 252;
export const OPCODE_DEADLINE_SECONDS = 253;
export const OPCODE_DATABASE = 254;
export const OPCODE_END = 255;

// The first byte of a length or a string. Under LENGTH_14 it is the length itself.
export const LENGTH_14 = 0x40;
export const LENGTH_32 = 0x80;
export const LENGTH_64 = 0x81;
export const STRING_INT_8 = 0xc0;
export const STRING_INT_16 = 0xc1;
export const STRING_INT_32 = 0xc2;
export const STRING_LZF = 0xc3;

/**
 * An aux field, which Redis ignores, that follows a set once for each member with a deadline.
 * Its value is the deadline in Unix milliseconds (64 bits, little-endian) and then the member.
 */
export const AUX_MEMBER_DEADLINE = 'setwise-ttl';
/**
 * An empty aux field that opens the payload of a set with deadlines. Redis ignores what follows a payload's value, and
 * would drop the deadlines in silence; it refuses a payload that does not start with a type.
 */
export const AUX_SETWISE_ONLY = 'setwise-only';

/** The bytes are not RDB, are damaged, or hold something that cannot be read. The message names the cause. */
export class RdbError extends Error {
  override name = 'RdbError';
}

/** A DUMP payload that does not match its checksum. Redis answers this differently from a malformed one. */
export class PayloadChecksumError extends RdbError {}
