/// HalfSipHash-1-3, as in packages/engine/src/storage/tables/keyed-hash.ts.
#[inline]
pub fn half_sip_hash([key0, key1]: [u32; 2], bytes: &[u8]) -> u32 {
    let mut state = [key0, key1, key0 ^ 0x6c79_6765, key1 ^ 0x7465_6462];
    let (words, rest) = bytes.as_chunks::<4>();
    for &word in words {
        round(&mut state, u32::from_le_bytes(word));
    }
    let tail = match bytes.last_chunk() {
        Some(&last) => (u64::from(u32::from_le_bytes(last)) >> (32 - 8 * rest.len())) as u32,
        None => rest.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)),
    };
    round(&mut state, (bytes.len() as u32) << 24 | tail);
    state[2] ^= 0xff;
    for _ in 0..3 {
        round(&mut state, 0);
    }
    state[1] ^ state[3]
}

#[inline(always)]
fn round([v0, v1, v2, v3]: &mut [u32; 4], word: u32) {
    *v3 ^= word;
    *v0 = v0.wrapping_add(*v1);
    *v1 = v1.rotate_left(5) ^ *v0;
    *v2 = v2.wrapping_add(*v3);
    *v3 = v3.rotate_left(8) ^ *v2;
    *v0 = v0.rotate_left(16).wrapping_add(*v3);
    *v3 = v3.rotate_left(7) ^ *v0;
    *v2 = v2.wrapping_add(*v1);
    *v1 = v1.rotate_left(13) ^ *v2;
    *v2 = v2.rotate_left(16);
    *v0 ^= word;
}
