/** Bytes that follow one another in both strings. */
export interface Match {
  startInA: number;
  startInB: number;
  length: number;
}

/** The size of the table that `commonSubsequence` fills, which its time is proportional to. */
export const tableBytesFor = (a: Uint8Array, b: Uint8Array): number => 4 * (a.length + 1) * (b.length + 1);

/** A longest common subsequence, as runs from the last to the first. Among several, it picks the one that Redis does. */
export function commonSubsequence(a: Uint8Array, b: Uint8Array): Match[] {
  // Row i and column j hold the length of the answer for the first i bytes of a and the first j bytes of b.
  const width = b.length + 1;
  const lengths = new Uint32Array((a.length + 1) * width);
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1, cell = i * width + 1; j <= b.length; j++, cell++) {
      if (a[i - 1] === b[j - 1]) lengths[cell] = lengths[cell - width - 1] + 1;
      else lengths[cell] = Math.max(lengths[cell - width], lengths[cell - 1]);
    }
  }

  const matches: Match[] = [];
  for (let i = a.length, j = b.length; i > 0 && j > 0;) {
    let length = 0;
    for (; i > 0 && j > 0 && a[i - 1] === b[j - 1]; i--, j--) length++;
    if (length > 0) matches.push({ startInA: i, startInB: j, length });
    else if (lengths[(i - 1) * width + j] > lengths[i * width + j - 1]) i--;
    else j--;
  }
  return matches;
}
