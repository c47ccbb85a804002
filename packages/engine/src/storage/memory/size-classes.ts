// Block sizes, in 32-bit words: every size up to 16, then eight steps to each doubling. From 1 KiB on, each size has
// 32 more words, so that a power of two fits with its header, and is a whole number of cache lines.
const EXACT_WORDS = 16;
const STEPS = 8;
const PADDED_FROM_WORDS = 256;
const PADDING_WORDS = 32;
/** Up to 64 MiB, a freed block serves the next of about its size, and small pages do not use up the page numbers. */
const LARGEST_WORDS = 2 ** 24;

function blockSizes(): number[] {
  const sizes = Array.from({ length: EXACT_WORDS }, (_, i) => i + 1);
  for (let base = EXACT_WORDS; base < LARGEST_WORDS; base *= 2) {
    const padding = base >= PADDED_FROM_WORDS ? PADDING_WORDS : 0;
    for (let step = 1; step <= STEPS; step++) sizes.push(base + (base / STEPS) * step + padding);
  }
  return sizes;
}

export const BLOCK_WORDS: readonly number[] = blockSizes();

/** The smallest class whose blocks hold `words`, or `BLOCK_WORDS.length` if none does. */
export function sizeClassOf(words: number): number {
  if (words <= EXACT_WORDS) return words - 1;
  let low = EXACT_WORDS;
  let high = BLOCK_WORDS.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (BLOCK_WORDS[middle] < words) low = middle + 1;
    else high = middle;
  }
  return low;
}
