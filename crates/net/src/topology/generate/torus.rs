//! The wiring and routes of a torus.

use super::shape::{Step, Wire};
use super::size::{ShapeError, Size, check_levels, check_positive, product};
use crate::topology::Direction;

#[derive(Clone, Debug)]
pub(super) struct Torus {
    /// Without those of 1, which would only join hosts to themselves.
    sides: Vec<u32>,
}

impl Torus {
    pub(super) fn new(sides: &[u32]) -> Result<(Self, Size), ShapeError> {
        check_levels("dimensions", sides)?;
        check_positive("hosts along a side", sides)?;
        let sides: Vec<_> = sides.iter().copied().filter(|&side| side > 1).collect();
        let hosts = product(&sides);
        let size = Size::new(hosts, 0, hosts.saturating_mul(sides.len() as u32))?;
        Ok((Self { sides }, size))
    }

    pub(super) fn wires(&self, mut each: impl FnMut(Wire)) {
        for from in 0..product(&self.sides) {
            let mut stride = 1;
            for &side in &self.sides {
                let place = from / stride % side;
                let to = from - place * stride + (place + 1) % side * stride;
                each(Wire { from, to, cables: 1 });
                stride *= side;
            }
        }
    }

    #[inline]
    pub(super) fn walk(&self, src: u32, dst: u32, mut each: impl FnMut(Step)) {
        let dimensions = self.sides.len() as u32;
        let (mut host, mut stride) = (src, 1);
        let (mut src_digits, mut dst_digits) = (src, dst);
        for (&side, dimension) in self.sides.iter().zip(0..) {
            let (mut place, goal) = (src_digits % side, dst_digits % side);
            (src_digits, dst_digits) = (src_digits / side, dst_digits / side);
            let direction = way_round(side, place, goal);
            let ring = host - place * stride;
            while place != goal {
                place = match direction {
                    Direction::Forward if place + 1 == side => 0,
                    Direction::Forward => place + 1,
                    Direction::Backward => place.checked_sub(1).unwrap_or(side - 1),
                };
                let reaches = ring + place * stride;
                let owner = if direction == Direction::Forward { host } else { reaches };
                each(Step { link: owner * dimensions + dimension, direction, reaches });
                host = reaches;
            }
            stride *= side;
        }
    }
}

/// The shorter way round a ring. Ties go forward, except towards 0, as they do in SimGrid.
#[inline]
fn way_round(side: u32, from: u32, to: u32) -> Direction {
    let ahead = if to >= from { to - from } else { to + side - from };
    let is_forward = 2 * ahead < side || (2 * ahead == side && to != 0);
    if is_forward { Direction::Forward } else { Direction::Backward }
}
