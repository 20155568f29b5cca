//! Exponential variates by the ziggurat method of Marsaglia and Tsang.
//!
//! Stacked rectangles of equal area cover the density. A point in a random one nearly always lies
//! under the rectangle above, and so under the curve: 98% of draws cost one word, one
//! multiplication and one comparison.

use std::f64::consts::LN_2;

use rand::RngCore;

use super::stream::{Stream, fraction};

const LAYERS: usize = 256;
/// Where the tail starts: the one value for which the top layer ends at a height of one.
const TAIL: f64 = 7.697_117_470_131_05;
/// The density there, `exp(-TAIL)`.
const TAIL_HEIGHT: f64 = 4.541_343_538_414_966e-4;

/// Layer `i` is `width[i]` wide, and reaches from `floor[i]` up to `floor[i + 1]`.
struct Ziggurat {
    width: [f64; LAYERS + 1],
    floor: [f64; LAYERS + 1],
}

/// Built by the compiler, so that a draw need not ask whether it is ready.
static ZIGGURAT: Ziggurat = {
    let (mut width, mut floor) = ([0.0; LAYERS + 1], [0.0; LAYERS + 1]);
    // The base sticks out by one, which gives it the area of the tail.
    (width[0], width[1]) = (TAIL + 1.0, TAIL);
    (floor[1], floor[LAYERS]) = (TAIL_HEIGHT, 1.0);
    let area = width[0] * TAIL_HEIGHT;
    let mut layer = 2;
    while layer < LAYERS {
        floor[layer] = floor[layer - 1] + area / width[layer - 1];
        width[layer] = -ln(floor[layer]);
        layer += 1;
    }
    Ziggurat { width, floor }
};

/// An exponential variate of mean one.
#[inline]
pub(super) fn exponential(stream: &mut Stream) -> f64 {
    // The low byte picks the layer and the top 53 bits the place, so the two are independent.
    let word = stream.next_u64();
    let layer = usize::from(word as u8);
    let x = fraction(word) * ZIGGURAT.width[layer];
    if x < ZIGGURAT.width[layer + 1] { x } else { overhang(stream, layer, x) }
}

/// Settles a point in the part of its layer that the curve cuts through.
#[cold]
fn overhang(stream: &mut Stream, layer: usize, x: f64) -> f64 {
    if layer == 0 {
        // The distribution has no memory: its tail is a shifted copy of the whole.
        return TAIL + exponential(stream);
    }
    let y = stream.uniform(ZIGGURAT.floor[layer], ZIGGURAT.floor[layer + 1]);
    if y < libm::exp(-x) { x } else { exponential(stream) }
}

/// The logarithm of `x` in `(0, 1]`, for compile time, where `libm` cannot run.
const fn ln(mut x: f64) -> f64 {
    let mut doublings = 0.0;
    while x < 0.5 {
        x *= 2.0;
        doublings += 1.0;
    }
    // ln x = 2 (z + z^3/3 + z^5/5 + ...), and with |z| <= 1/3 twenty terms are ample.
    let z = (x - 1.0) / (x + 1.0);
    let (mut series, mut odd) = (0.0, 39.0);
    while odd > 0.0 {
        series = series * z * z + 1.0 / odd;
        odd -= 2.0;
    }
    2.0 * z * series - doublings * LN_2
}
