//! Nodes around one centre.

use gridweave_kernel::Span;

use crate::topology::{Hop, Route};

/// A node's links to the centre and back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spoke {
    pub(super) up: Hop,
    pub(super) down: Hop,
    pub(super) limiter: Option<Hop>,
}

/// A point in a plane with a height above it, all in seconds of latency.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position(pub(super) [f64; 3]);

impl Position {
    fn latency_to(self, other: Self) -> Span {
        let (Self([x, y, height]), Self([other_x, other_y, other_height])) = (self, other);
        let distance = libm::hypot(x - other_x, y - other_y);
        Span::from_secs_f64(distance + height.abs() + other_height.abs())
    }
}

/// Its lists are by rank, and only as long as they need to be.
#[derive(Debug, Default)]
pub(super) struct Star {
    pub(super) backbone: Option<Hop>,
    pub(super) spokes: Vec<Option<Spoke>>,
    pub(super) positions: Vec<Option<Position>>,
}

impl Star {
    #[inline]
    pub(super) fn route(&self, from: u32, to: u32, route: &mut Route) {
        let (near, far) = (entry(&self.spokes, from), entry(&self.spokes, to));
        let start = route.hops().len();
        let mut cross_once = |hop: Option<Hop>| {
            if let Some(hop) = hop.filter(|hop| !route.hops()[start..].contains(hop)) {
                route.push(hop);
            }
        };
        if let Some(spoke) = near {
            cross_once(spoke.limiter);
            cross_once(Some(spoke.up));
        }
        if near.is_some() || far.is_some() || self.spokes.is_empty() {
            cross_once(self.backbone);
        }
        if let Some(spoke) = far {
            cross_once(Some(spoke.down));
            cross_once(spoke.limiter);
        }
        if let (Some(near), Some(far)) = (entry(&self.positions, from), entry(&self.positions, to))
        {
            route.add_latency(near.latency_to(far));
        }
    }
}

#[inline]
fn entry<T: Copy>(list: &[Option<T>], rank: u32) -> Option<T> {
    *list.get(rank as usize)?
}

/// The place for a rank's entry, for which the list grows if it must.
pub(super) fn entry_mut<T: Copy>(list: &mut Vec<Option<T>>, rank: u32) -> &mut Option<T> {
    list.resize(list.len().max(rank as usize + 1), None);
    &mut list[rank as usize]
}
