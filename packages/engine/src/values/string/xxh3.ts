// XXH3 with 64 bits, the seed 0 and the default secret: the hash that DIGEST gives. The constants and steps are those of
// the xxHash specification, which has one method for each range of lengths.
import { hexToBytes } from '@noble/hashes/utils.js';

const SECRET_BYTES = /* @__PURE__ */ hexToBytes(
  'b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671fcb79e64eccc0e578825ad07dccff7221' +
    'b8084674f743248ee03590e6813a264c3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8' +
    'a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364eac5ac8334d3ebc3c581a0fffa1363eb' +
    '170ddd51b7f0da49d316552629d4689e2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e',
);
const SECRET = /* @__PURE__ */ new DataView(SECRET_BYTES.buffer);

const PRIME32_1 = 0x9e3779b1n;
const PRIME32_2 = 0x85ebca77n;
const PRIME32_3 = 0xc2b2ae3dn;
const PRIME64_1 = 0x9e3779b185ebca87n;
const PRIME64_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME64_3 = 0x165667b19e3779f9n;
const PRIME64_4 = 0x85ebca77c2b2ae63n;
const PRIME64_5 = 0x27d4eb2f165667c5n;
const PRIME_MX1 = 0x165667919e3779f9n;
const PRIME_MX2 = 0x9fb21c651e98df25n;

const LANES = 8;
const STRIPE_BYTES = 64;
const BLOCK_BYTES = 16 * STRIPE_BYTES;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const read32 = (view: DataView, at: number): bigint => BigInt(view.getUint32(at, true));
const read64 = (view: DataView, at: number): bigint => view.getBigUint64(at, true);
const xorShift = (value: bigint, bits: bigint): bigint => value ^ (value >> bits);
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (value >> (64n - bits));
const foldedProduct = (a: bigint, b: bigint): bigint => wrap(xorShift(a * b, 64n));

const avalanche = (sum: bigint): bigint => xorShift(wrap(xorShift(wrap(sum), 37n) * PRIME_MX1), 32n);

function avalancheOfXxh64(value: bigint): bigint {
  const first = wrap(xorShift(value, 33n) * PRIME64_2);
  return xorShift(wrap(xorShift(first, 29n) * PRIME64_3), 32n);
}

function mix16(input: DataView, at: number, secretAt: number): bigint {
  const low = read64(input, at) ^ read64(SECRET, secretAt);
  const high = read64(input, at + 8) ^ read64(SECRET, secretAt + 8);
  return foldedProduct(low, high);
}

function hashUpTo3(input: DataView, length: number): bigint {
  const [first, middle, last] = [0, length >> 1, length - 1].map((at) => input.getUint8(at));
  const combined = BigInt(((middle << 24) | (first << 16) | (length << 8) | last) >>> 0);
  return avalancheOfXxh64(combined ^ read32(SECRET, 0) ^ read32(SECRET, 4));
}

function hashUpTo8(input: DataView, length: number): bigint {
  const combined = (read32(input, 0) << 32n) | read32(input, length - 4);
  let hash = combined ^ read64(SECRET, 8) ^ read64(SECRET, 16);
  hash = wrap((hash ^ rotate(hash, 49n) ^ rotate(hash, 24n)) * PRIME_MX2);
  hash = wrap((hash ^ ((hash >> 35n) + BigInt(length))) * PRIME_MX2);
  return xorShift(hash, 28n);
}

function hashUpTo16(input: DataView, length: number): bigint {
  const low = read64(input, 0) ^ read64(SECRET, 24) ^ read64(SECRET, 32);
  const high = read64(input, length - 8) ^ read64(SECRET, 40) ^ read64(SECRET, 48);
  const lowReversed = input.getBigUint64(0) ^ SECRET.getBigUint64(24) ^ SECRET.getBigUint64(32);
  return avalanche(BigInt(length) + lowReversed + high + foldedProduct(low, high));
}

function hashUpTo128(input: DataView, length: number): bigint {
  let sum = BigInt(length) * PRIME64_1;
  for (let i = 0; 32 * i < length; i++) {
    sum += mix16(input, 16 * i, 32 * i) + mix16(input, length - 16 * (i + 1), 32 * i + 16);
  }
  return avalanche(sum);
}

function hashUpTo240(input: DataView, length: number): bigint {
  let sum = BigInt(length) * PRIME64_1;
  for (let at = 0; at < 128; at += 16) sum += mix16(input, at, at);
  sum = avalanche(sum);
  for (let at = 128; at + 16 <= length; at += 16) sum += mix16(input, at, at - 128 + 3);
  return avalanche(sum + mix16(input, length - 16, 119));
}

/** Adds up to a block of stripes to the lanes. It sums 32-bit halves in doubles, which is exact and faster than BigInt. */
function accumulate(lanes: BigUint64Array, input: DataView, start: number, stripes: number, secretStart: number): void {
  for (let lane = 0; lane < LANES; lane++) {
    let lowSum = 0;
    let highSum = 0;
    for (let stripe = 0; stripe < stripes; stripe++) {
      const at = start + STRIPE_BYTES * stripe + 8 * lane;
      const neighborAt = start + STRIPE_BYTES * stripe + 8 * (lane ^ 1);
      const secretAt = secretStart + 8 * (stripe + lane);
      const a = (input.getInt32(at, true) ^ SECRET.getInt32(secretAt, true)) >>> 0;
      const b = (input.getInt32(at + 4, true) ^ SECRET.getInt32(secretAt + 4, true)) >>> 0;
      const productLow = Math.imul(a, b) >>> 0;
      // The double is off by far less than 2^31, so rounding gives the exact high half.
      const productHigh = Math.round((a * b - productLow) / 2 ** 32);
      lowSum += productLow + input.getUint32(neighborAt, true);
      highSum += productHigh + input.getUint32(neighborAt + 4, true);
    }
    lanes[lane] += BigInt(lowSum) + (BigInt(highSum) << 32n);
  }
}

function scramble(lanes: BigUint64Array): void {
  for (let lane = 0; lane < LANES; lane++) {
    lanes[lane] = (xorShift(lanes[lane], 47n) ^ read64(SECRET, 128 + 8 * lane)) * PRIME32_1;
  }
}

function hashLong(input: DataView, length: number): bigint {
  const lanes = BigUint64Array.of(
    PRIME32_3,
    PRIME64_1,
    PRIME64_2,
    PRIME64_3,
    PRIME64_4,
    PRIME32_2,
    PRIME64_5,
    PRIME32_1,
  );
  let at = 0;
  for (; at + BLOCK_BYTES < length; at += BLOCK_BYTES) {
    accumulate(lanes, input, at, BLOCK_BYTES / STRIPE_BYTES, 0);
    scramble(lanes);
  }
  accumulate(lanes, input, at, Math.floor((length - 1 - at) / STRIPE_BYTES), 0);
  accumulate(lanes, input, length - STRIPE_BYTES, 1, 121);

  const keyed = lanes.map((value, lane) => value ^ read64(SECRET, 11 + 8 * lane));
  let sum = BigInt(length) * PRIME64_1;
  for (let lane = 0; lane < LANES; lane += 2) sum += foldedProduct(keyed[lane], keyed[lane + 1]);
  return avalanche(sum);
}

export function xxh3(bytes: Uint8Array): bigint {
  const { length } = bytes;
  const input = new DataView(bytes.buffer, bytes.byteOffset, length);
  if (length === 0) return avalancheOfXxh64(read64(SECRET, 56) ^ read64(SECRET, 64));
  if (length <= 3) return hashUpTo3(input, length);
  if (length <= 8) return hashUpTo8(input, length);
  if (length <= 16) return hashUpTo16(input, length);
  if (length <= 128) return hashUpTo128(input, length);
  if (length <= 240) return hashUpTo240(input, length);
  return hashLong(input, length);
}
