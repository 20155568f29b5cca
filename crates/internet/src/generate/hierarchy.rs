//! The graph of ASes, and who pays whom: steps 1 to 3 of the MicroGrid thesis's appendix A.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use gridweave_kernel::random::Stream;

use super::graph::{Point, grow};

/// From the top down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Core,
    Regional,
    Stub,
}

pub(super) struct Hierarchy {
    pub(super) ranks: Vec<Rank>,
    /// The higher of two ASes first, or of equals the older. Each AS's best-connected provider
    /// comes before its others.
    pub(super) pairs: Vec<(usize, usize)>,
}

impl Hierarchy {
    pub(super) fn new(centres: &[Point], cores: usize, random: &mut Stream) -> Self {
        let links = grow(centres, |random| 1 + random.below(2) as usize, random);
        let mut degrees = vec![0; centres.len()];
        links.iter().flat_map(|&(a, b)| [a, b]).for_each(|end| degrees[end] += 1);
        let mut order: Vec<_> = (0..centres.len()).collect();
        order.sort_by_key(|&system| Reverse(degrees[system]));
        let cores = &order[..cores.min(order.len())];
        let mut ranks: Vec<_> =
            degrees.iter().map(|&n| if n > 2 { Rank::Regional } else { Rank::Stub }).collect();
        for &core in cores {
            ranks[core] = Rank::Core;
        }

        let ordered =
            |(a, b): (usize, usize)| if (ranks[a], a) < (ranks[b], b) { (a, b) } else { (b, a) };
        let mut pairs: BTreeSet<_> = links.into_iter().map(ordered).collect();
        let clique = cores.iter().flat_map(|&a| cores.iter().map(move |&b| (a, b)));
        pairs.extend(clique.filter(|(a, b)| a < b));
        // Without a provider, an AS would reach only its neighbours.
        let mut is_served: Vec<_> = ranks.iter().map(|&rank| rank == Rank::Core).collect();
        for &(a, b) in &pairs {
            is_served[b] |= ranks[a] < ranks[b];
        }
        let transit = &order[..ranks.iter().filter(|&&rank| rank != Rank::Stub).count()];
        for system in (0..centres.len()).filter(|&system| !is_served[system]) {
            let above = if ranks[system] == Rank::Stub { transit } else { cores };
            pairs.extend(random.choose(above).map(|&provider| (provider, system)));
        }
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.sort_by_key(|&(higher, _)| Reverse(degrees[higher]));
        Self { ranks, pairs }
    }
}
