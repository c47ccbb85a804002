//! Set algebra and look-ups over the engine's memory, and the server's sockets. Node sees the two `addon` modules.

mod addon;
mod cursor;
mod hash;
pub mod kernel;
mod mapping;
mod members;
mod methods;
#[cfg(unix)]
mod network;
pub mod nodes;
pub mod output;
pub mod pages;
mod parallel;
pub mod scores;
pub mod simd;
mod tables;
mod workers;

/// Why a call from JavaScript was refused. Nothing has been read out of bounds.
#[derive(Debug, Clone, Copy)]
pub struct Refusal(pub &'static str);

pub type Result<T> = std::result::Result<T, Refusal>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    /// The first less the second.
    Not,
    Xor,
}
