//! A generator seeded by name, and the everyday draws from it.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{rejection, ziggurat};

/// A repeatable stream of random numbers: xoshiro256++, in 32 bytes.
///
/// Streams with different names are independent, so adding an entity to a study leaves the draws
/// of the others as they were. The samplers of the `rand` crate work on it too, but their values
/// may change with that crate's releases.
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream called `name` in the run with this `seed`.
    ///
    /// Let `mix(x)` be the first output of SplitMix64 from the state `x`. The key starts as
    /// `mix(seed)`, and each UTF-8 byte of the name turns it into `mix(key ^ byte)`. The
    /// generator's state is the first four outputs of SplitMix64 from the final key.
    pub fn new(seed: u64, name: &str) -> Self {
        let key = name.bytes().fold(mix(seed), |key, byte| mix(key ^ u64::from(byte)));
        Self(Xoshiro256PlusPlus::seed_from_u64(key))
    }

    /// An independent stream named `label`, whose seed is the next word of this one.
    ///
    /// This stream does not advance, so forking twice under one label gives the same stream twice.
    #[must_use]
    pub fn fork(&self, label: &str) -> Self {
        Self::new(self.clone().next_u64(), label)
    }

    /// As [`fork`](Self::fork), but this stream advances, so that each child differs.
    pub(crate) fn split(&mut self, label: &str) -> Self {
        Self::new(self.next_u64(), label)
    }

    /// Uniform in `[0, 1)`, from the top 53 bits of one word.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        fraction(self.next_u64())
    }

    /// Uniform between `low` and `high`.
    #[inline]
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// One of `0..n`, each exactly as likely as the others, by Lemire's multiply-and-reject method.
    ///
    /// # Panics
    /// If `n` is zero.
    #[inline]
    #[track_caller]
    pub fn below(&mut self, n: u64) -> u64 {
        assert!(n > 0, "no number is below zero");
        loop {
            let product = u128::from(self.next_u64()) * u128::from(n);
            // The first test nearly always passes, and spares the division.
            if product as u64 >= n || product as u64 >= n.wrapping_neg() % n {
                return (product >> 64) as u64;
            }
        }
    }

    /// True with probability `p`: never at zero or below, always at one or above.
    #[inline]
    pub fn chance(&mut self, p: f64) -> bool {
        self.unit() < p
    }

    /// Exponential with this `mean`, from a ziggurat of 256 layers.
    #[inline]
    pub fn exponential(&mut self, mean: f64) -> f64 {
        mean * ziggurat::exponential(self)
    }

    /// Normal with this `mean` and standard deviation, by Marsaglia's polar method.
    ///
    /// It may be negative, unlike [`Distribution::normal`](super::Distribution::normal).
    #[inline]
    pub fn normal(&mut self, mean: f64, sd: f64) -> f64 {
        mean + sd * rejection::normal(self)
    }

    /// A Poisson count with this `mean`, in bounded expected time. It saturates at `u64::MAX`.
    ///
    /// # Panics
    /// If `mean` is negative or NaN.
    #[inline]
    #[track_caller]
    pub fn poisson(&mut self, mean: f64) -> u64 {
        assert!(mean >= 0.0, "a Poisson count cannot have a mean of {mean}");
        rejection::poisson(self, mean)
    }

    /// One of `items`, each as likely as the others, or `None` if there are none.
    #[inline]
    pub fn choose<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        (!items.is_empty()).then(|| &items[self.below(items.len() as u64) as usize])
    }

    /// Puts `items` in a uniformly random order, by Fisher-Yates from the last item down.
    #[inline]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last as u64 + 1) as usize);
        }
    }

    /// GridSim's real-world value for the estimate `d`: uniform from `(1 - f_less) * d` to
    /// `(1 + f_more) * d`. Both fractions should be from 0 to 1.
    #[inline]
    pub fn real(&mut self, d: f64, f_less: f64, f_more: f64) -> f64 {
        d * (1.0 - f_less + (f_less + f_more) * self.unit())
    }
}

impl RngCore for Stream {
    #[inline]
    fn next_u32(&mut self) -> u32 {
        self.0.next_u32()
    }

    #[inline]
    fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    #[inline]
    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        self.0.fill_bytes(bytes);
    }
}

/// The top 53 bits of `word`, as a number in `[0, 1)`.
#[inline]
pub(super) fn fraction(word: u64) -> f64 {
    (word >> 11) as f64 / (1u64 << 53) as f64
}

/// One step of SplitMix64: a bijection in which every bit of `state` sways every bit of the result.
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
