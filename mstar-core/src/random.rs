//! Seeded random streams shared by this workspace. Not part of the public API.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The generator behind every random choice.
pub type Stream = rand_chacha::ChaCha8Rng;

/// Stream `index` of those that `seed` gives for `purpose`, a label of at most 24 bytes.
pub fn stream(seed: u64, purpose: &str, index: usize) -> Stream {
    let mut key = [0; 32];
    key.iter_mut()
        .zip(seed.to_le_bytes().into_iter().chain(purpose.bytes()))
        .for_each(|(to, from)| *to = from);
    let mut stream = Stream::from_seed(key);
    stream.set_stream(index as u64);
    stream
}

/// A seed for part `index` of a larger job.
pub fn subseed(seed: u64, purpose: &str, index: usize) -> u64 {
    stream(seed, purpose, index).random()
}

/// `len` standard normal numbers.
pub fn normals(stream: &mut Stream, len: usize) -> Vec<f64> {
    (0..len).map(|_| stream.sample(StandardNormal)).collect()
}

/// The estimator's direction number `index`.
pub fn direction(seed: u64, index: usize, len: usize) -> Vec<f64> {
    normals(&mut stream(seed, "direction", index), len)
}

/// `count` distinct numbers below `len`, in random order; all of them if there are fewer.
pub fn choose(stream: &mut Stream, len: usize, count: usize) -> Vec<usize> {
    rand::seq::index::sample(stream, len, count.min(len)).into_vec()
}
