//! The kernel as Node sees it. It has the shape of the engine's `Kernel`, which documents the methods.

use crate::mapping::Mapping;
use crate::methods::Methods;
use crate::output::OUTPUT_WORDS;
use crate::parallel::{Parallel, PARALLEL_OUTPUT_WORDS};
use crate::scores::{Mask, Scores};
use crate::simd::Routines;
use crate::tables::{Rows, Table};
use crate::{kernel::Kernel, members, workers::Workers, Operator, Refusal};
use napi::bindgen_prelude::{ArrayBuffer, Env, Error, JsValue, Object, Result};
use napi::sys::napi_value;
use napi_derive::napi;
use std::{rc::Rc, slice};

/// In the order of the engine's numbers for them.
const OPERATORS: [Operator; 4] = [Operator::And, Operator::Or, Operator::Not, Operator::Xor];

/// Where the totals of `add_up_scores` go in the exchange, counted in doubles.
const TOTALS_AT: usize = 2048;

impl From<Refusal> for Error {
    fn from(Refusal(reason): Refusal) -> Self {
        Error::from_reason(format!("The native kernel refused a call: {reason}."))
    }
}

/// Uses the fastest instruction set, unless one is named.
#[napi]
pub fn create_kernel(env: &Env, instruction_set: Option<String>, threads: Option<u32>) -> Result<Object<'_>> {
    let available = Routines::available();
    let wanted = instruction_set.as_deref().unwrap_or(available[0].name());
    let routines = available.iter().find(|routines| routines.name() == wanted).ok_or_else(|| {
        let names: Vec<_> = available.iter().map(Routines::name).collect();
        Error::from_reason(format!("this processor cannot run {wanted}, only {}", names.join(", ")))
    })?;
    let workers = Workers::new(threads.unwrap_or(1) as usize);
    let exchange = Mapping::new(4 * if workers.threads > 1 { PARALLEL_OUTPUT_WORDS } else { OUTPUT_WORDS })?;
    let mut methods = Methods::new(env, State { kernel: Kernel::new(*routines), workers, exchange: exchange.clone() })?;
    methods.object.set("name", routines.name())?;
    methods.object.set("exchange", share(env, exchange)?)?;
    methods.add("createPage", |it, call| it.create_page(call.env, call.get(0)?, call.get(1)?, call.get(2)?))?;
    methods.add("dropPage", |it, call| call.get(0).map(|index: u32| it.kernel.pages.remove(index as usize)))?;
    methods.add("countShared", |it, call| it.count_shared(call.get(0)?, call.get(1)?, call.get(2)?, call.get(3)?))?;
    methods.add("countEach", |it, call| it.count_each(call.get(0)?, call.get(1)?))?;
    methods
        .add("combine", |it, call| it.combine(call.get(0)?, call.get(1)?, call.get(2)?, call.get(3)?, call.get(4)?))?;
    methods.add("keepInRange", |it, call| it.keep_in_range(call.get(0)?, call.get(1)?, call.get(2)?, call.get(3)?))?;
    methods.add("addUpScores", |it, call| it.add_up_scores(call.get(0)?, call.get(1)?))?;
    methods.add("findKeys", |it, call| it.find_keys(call.get(0)?, call.get(1)?))?;
    methods.add("encodeMembers", |it, call| it.encode_members(call.get(0)?, call.get(1)?))?;
    Ok(methods.object)
}

struct State {
    kernel: Kernel,
    workers: Workers,
    /// Results go out through it, and lists of inputs come in. Only `combine` uses more than `OUTPUT_WORDS` of it.
    exchange: Rc<Mapping>,
}

impl State {
    fn create_page(&mut self, env: &Env, index: u32, size_bytes: u32, block_words: u32) -> Result<napi_value> {
        let pages = &mut self.kernel.pages;
        let mapping = pages.create(index as usize, size_bytes as usize, block_words as usize)?;
        share(env, mapping).map(|buffer| buffer.raw()).inspect_err(|_| pages.remove(index as usize))
    }

    fn count_shared(&mut self, a: i32, b: i32, from_chunk: i32, to_chunk: i32) -> Result<u32> {
        Ok(self.parallel().0.count_shared(a, b, from_chunk..to_chunk)? as u32)
    }

    /// Replaces each of the first `count` addresses in the exchange with the size of its intersection with `a`.
    fn count_each(&mut self, a: i32, count: u32) -> Result<()> {
        let (kernel, exchange) = self.parallel();
        let others = exchange.get_mut(..count as usize).ok_or(Refusal("too many sets for one call"))?;
        Ok(kernel.count_each(a, others)?)
    }

    fn combine(&mut self, operator: u32, a: i32, b: i32, from_chunk: i32, to_chunk: i32) -> Result<i32> {
        let operator = *OPERATORS.get(operator as usize).ok_or(Refusal("there is no such operator"))?;
        let (kernel, exchange) = self.parallel();
        Ok(kernel.combine(operator, [a, b], from_chunk..to_chunk, exchange)?)
    }

    fn keep_in_range(&mut self, block: i32, mask_at: u32, min: f64, max: f64) -> Result<u32> {
        let (kernel, exchange) = self.parts();
        let scores = Scores::read(kernel.pages.block(block)?)?;
        Ok(kernel.routines.keep_in_range(scores, min, max, mask_in(exchange, mask_at)?) as u32)
    }

    fn add_up_scores(&mut self, block: i32, mask_at: u32) -> Result<u32> {
        let (kernel, exchange) = self.parts();
        let totals = Scores::read(kernel.pages.block(block)?)?.add_up(mask_in(exchange, mask_at)?);
        let doubles = [totals.sum, totals.min, totals.max];
        exchange[2 * TOTALS_AT..][..2 * doubles.len()].copy_from_slice(bytemuck::cast_slice(&doubles));
        Ok(totals.count)
    }

    /// The exchange describes a table, and then has pairs of bounds. Each becomes that key's hash and id.
    ///
    /// ```text
    /// | hash key: 2 words | index | rows | row bits | count of value outlines | those: 16 words | start, end ... |
    /// ```
    fn find_keys(&mut self, bytes: &[u8], count: u32) -> Result<()> {
        let (start, length) = self.exchange.as_raw();
        if bytes.as_ptr().addr().wrapping_sub(start.addr()) < length {
            return Err(Refusal("keys cannot lie in the exchange").into());
        }
        let (kernel, exchange) = self.parts();
        let (head, pairs) = exchange.split_first_chunk_mut::<22>().ok_or(Refusal("the exchange is too small"))?;
        let [key0, key1, index, rows, row_bits, outline_count, ref outlines @ ..] = *head;
        let outlines = outlines.get(..outline_count as usize).ok_or(Refusal("too many types of value"))?;
        let pairs = pairs.as_chunks_mut().0.get_mut(..count as usize).ok_or(Refusal("too many keys for one call"))?;
        let rows = Rows::read(&kernel.pages, rows, row_bits as u32)?;
        Ok(Table::read(&kernel.pages, [key0 as u32, key1 as u32], index, rows)?.find_all(bytes, pairs, outlines)?)
    }

    /// Encodes the first `count` ids in the exchange after them, as many as fit. Answers how many, and leaves the
    /// number of bytes in the first word.
    fn encode_members(&mut self, keys: i32, count: u32) -> Result<u32> {
        let (kernel, exchange) = self.parts();
        let (ids, out) = exchange.split_at_mut_checked(count as usize).ok_or(Refusal("too many ids for one call"))?;
        let (encoded, length) =
            members::encode(&Rows::read(&kernel.pages, keys, 0)?, ids, bytemuck::cast_slice_mut(out))?;
        exchange[0] = length as i32;
        Ok(encoded as u32)
    }

    fn parts(&mut self) -> (&Kernel, &mut [i32]) {
        let (parallel, exchange) = self.parallel();
        (parallel.kernel, &mut exchange[..OUTPUT_WORDS])
    }

    fn parallel(&mut self) -> (Parallel<'_>, &mut [i32]) {
        let (start, size_bytes) = self.exchange.as_raw();
        // SAFETY: the exchange is no page, so no other slice of it exists during a call.
        let exchange = unsafe { slice::from_raw_parts_mut(start.cast(), size_bytes / 4) };
        (Parallel { kernel: &self.kernel, workers: &self.workers }, exchange)
    }
}

fn mask_in(exchange: &mut [i32], mask_at: u32) -> crate::Result<&mut Mask> {
    let mask = exchange.get_mut(mask_at as usize..).and_then(<[i32]>::first_chunk_mut);
    mask.ok_or(Refusal("a mask lies outside the exchange"))
}

pub(crate) fn share(env: &Env, mapping: Rc<Mapping>) -> Result<ArrayBuffer<'_>> {
    let (bytes, length) = mapping.as_raw();
    // SAFETY: the buffer holds the mapping until it is collected.
    let buffer = unsafe { ArrayBuffer::from_external(env, bytes, length, mapping, |_, mapping| drop(mapping)) }?;
    // A runtime that forbids outside memory hands back a copy, which the kernel would not see change.
    if buffer.as_ptr() != bytes {
        return Err(Refusal("this runtime does not allow external buffers").into());
    }
    Ok(buffer)
}
