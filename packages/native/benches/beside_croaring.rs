//! Times the kernels beside CRoaring on the same pairs of sets, and checks that their counts agree.
//!
//! `SETWISE_SETS=folder cargo bench` reads each `*.tsv.gz` there: one set a line, its key and then its members.

use croaring::Bitmap;
use flate2::read::GzDecoder;
use setwise_native::nodes::*;
use setwise_native::{kernel::Kernel, output::OUTPUT_WORDS, simd::Routines, Operator};
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::hint::black_box;
use std::{env, fs, io, path::Path, time::Instant};

const LARGEST_SETS: usize = 200;
const PAIRS: usize = 2000;
const ROUNDS: usize = 15;
const BLOCK_WORDS: usize = BITMAP_HEADER_WORDS + BITMAP_WORDS;

/// The largest sets of a file. A member that is not a number gets the next free id, as in the engine.
fn read_sets(path: &Path) -> io::Result<Vec<Vec<u32>>> {
    let text = io::read_to_string(GzDecoder::new(fs::File::open(path)?))?;
    let mut ids = HashMap::new();
    let mut sets = Vec::new();
    for line in text.lines() {
        let members = line.split('\t').skip(1).map(|member| {
            let next = ids.len() as u32;
            member.parse().unwrap_or_else(|_| *ids.entry(member).or_insert(next))
        });
        let mut set: Vec<u32> = members.collect();
        set.sort_unstable();
        sets.push(set);
    }
    sets.sort_by_key(|set| std::cmp::Reverse(set.len()));
    sets.truncate(LARGEST_SETS);
    Ok(sets)
}

/// Lays sets out as the engine does, in a page for each size of block.
struct Loader {
    kernel: Kernel,
    /// By block size: the page's index, its memory and its next block.
    pages: HashMap<usize, (usize, *mut i32, usize)>,
}

impl Loader {
    fn store(&mut self, node: &[i32]) -> i32 {
        const BLOCKS: usize = 1 << 16;
        let words = if node.len() == BLOCK_WORDS { BLOCK_WORDS } else { node.len().next_multiple_of(16) };
        let index = self.pages.len();
        let (index, memory, next) = self.pages.entry(words).or_insert_with(|| {
            let mapping = self.kernel.pages.create(index, 4 * words * BLOCKS, words).unwrap();
            (index, mapping.as_raw().0.cast(), 0)
        });
        assert!(*next < BLOCKS, "the data is too large for this benchmark");
        // SAFETY: the block lies inside the page, which the kernel keeps mapped.
        unsafe { memory.add(*next * words).copy_from(node.as_ptr(), node.len()) };
        *next += 1;
        (*index << 16 | (*next - 1)) as i32
    }

    fn store_set(&mut self, set: &[u32]) -> i32 {
        let mut leaves: Vec<Vec<i32>> = Vec::new();
        for chunk in bytemuck::cast_slice::<_, i32>(set).chunk_by(|&a, &b| chunk_of(a) == chunk_of(b)) {
            match leaves.last_mut() {
                Some(list) if list.len() + chunk.len() <= MAX_LIST_IDS => list.extend(chunk),
                _ => leaves.push(chunk.to_vec()),
            }
        }
        let mut directory = vec![header(DIRECTORY, leaves.len()), set.len() as i32, 0];
        for ids in &leaves {
            let mut node = [&[header(LIST, ids.len())], &ids[..]].concat();
            if ids.len() > MAX_LIST_IDS {
                node = vec![0; BLOCK_WORDS];
                node[0] = header(BITMAP, ids.len());
                ids.iter().for_each(|&id| node[BITMAP_HEADER_WORDS + word_of(id)] |= 1 << (id & 31));
            }
            directory.extend([chunk_of(ids[0]), self.store(&node), 0]);
        }
        if set.len() <= MAX_LIST_IDS && !set.is_empty() {
            directory[4]
        } else {
            self.store(&directory)
        }
    }
}

/// The best round's nanoseconds for one pair.
fn time(pairs: &[(usize, usize)], mut run: impl FnMut(usize, usize)) -> f64 {
    let round = |_| {
        let start = Instant::now();
        pairs.iter().for_each(|&(a, b)| run(a, b));
        start.elapsed()
    };
    (0..ROUNDS).map(round).min().unwrap().as_nanos() as f64 / pairs.len() as f64
}

fn race(name: &str, sets: &[Vec<u32>], routines: Routines) {
    let mut loader = Loader { kernel: Kernel::new(routines), pages: HashMap::new() };
    let roots: Vec<i32> = sets.iter().map(|set| loader.store_set(set)).collect();
    let kernel = loader.kernel;
    let mut peers: Vec<Bitmap> = sets.iter().map(|set| Bitmap::of(set)).collect();
    peers.iter_mut().for_each(|peer| _ = peer.run_optimize());
    let pick = |i: usize| BuildHasherDefault::<DefaultHasher>::default().hash_one(i) as usize % sets.len();
    let pairs: Vec<_> = (0..PAIRS).map(|i| (pick(2 * i), pick(2 * i + 1))).filter(|(a, b)| a != b).collect();
    let report = |operation: &str, ours: f64, theirs: f64| {
        println!("{name:<24}{:<8}{operation:<8}{ours:>10.0}{theirs:>10.0}{:>8.2}", kernel.name(), ours / theirs);
    };

    let count = |a: usize, b: usize| kernel.count_shared(roots[a], roots[b], FIRST_CHUNK..END_CHUNK).unwrap();
    pairs.iter().for_each(|&(a, b)| assert_eq!(count(a, b), peers[a].and_cardinality(&peers[b])));
    let ours = time(&pairs, |a, b| _ = black_box(count(a, b)));
    report("count", ours, time(&pairs, |a, b| _ = black_box(peers[a].and_cardinality(&peers[b]))));

    let mut out = vec![0_u64; OUTPUT_WORDS / 2];
    let peer_operations = [Bitmap::and, Bitmap::or, Bitmap::andnot];
    for (operator, peer) in [Operator::And, Operator::Or, Operator::Not].into_iter().zip(peer_operations) {
        let ours = time(&pairs, |a, b| {
            let mut chunk = FIRST_CHUNK;
            while chunk < END_CHUNK {
                let out = black_box(bytemuck::cast_slice_mut(&mut out));
                chunk = kernel.combine(operator, roots[a], roots[b], chunk..END_CHUNK, out).unwrap();
            }
        });
        report(&format!("{operator:?}"), ours, time(&pairs, |a, b| drop(black_box(peer(&peers[a], &peers[b])))));
    }
}

fn main() -> io::Result<()> {
    let Some(folder) = env::var_os("SETWISE_SETS") else {
        println!("Skipped: set SETWISE_SETS to a folder of .tsv.gz files.");
        return Ok(());
    };
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    println!("{:<40}{:>10}{:>10}{:>8}", "nanoseconds a pair", "Setwise", "CRoaring", "ratio");
    for path in paths {
        let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".tsv.gz")) else { continue };
        let sets = read_sets(&path)?;
        for routines in Routines::available() {
            race(name, &sets, routines);
        }
    }
    Ok(())
}
