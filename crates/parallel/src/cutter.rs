//! Cuts a graph into parts of equal work, through edges of little weight.

use std::collections::VecDeque;

use crate::graph::Graph;

/// Returns the part of each vertex. Some parts may be empty.
pub(crate) fn cut(graph: &Graph, edge_weights: &[f64], parts: usize, by_memory: bool) -> Vec<u32> {
    let work = levelled(&graph.work, parts);
    #[cfg(feature = "metis")]
    if let Some(found) = with_metis::cut(graph, &work, edge_weights, parts, by_memory) {
        return found;
    }
    let _ = (edge_weights, by_memory);
    breadth_first(graph, &work, parts)
}

/// Shares that add up to 1. A vertex too heavy for one part counts as exactly one part, so that the
/// others are spread over the rest.
fn levelled(weights: &[f64], parts: usize) -> Vec<f64> {
    let total = Some(weights.iter().sum::<f64>()).filter(|total| total.is_normal());
    let floor = 1e-6 / weights.len() as f64;
    let shares: Vec<_> =
        weights.iter().map(|it| total.map_or(0.0, |all| it / all) + floor).collect();
    let mut heaviest = shares.clone();
    heaviest.sort_unstable_by(|a, b| b.total_cmp(a));
    let (mut rest, mut open) = (shares.iter().sum::<f64>(), parts);
    for share in heaviest {
        if open == 1 || share <= rest / open as f64 {
            break;
        }
        (rest, open) = (rest - share, open - 1);
    }
    let most = (rest / open as f64).max(floor);
    let sum: f64 = shares.iter().map(|share| share.min(most)).sum();
    shares.iter().map(|share| share.min(most) / sum).collect()
}

/// Lines the vertices up breadth first from one with few neighbours, and cuts that line evenly.
fn breadth_first(graph: &Graph, shares: &[f64], parts: usize) -> Vec<u32> {
    let (starts, neighbours) = graph.adjacency();
    let mut roots: Vec<_> = (0..graph.len()).collect();
    roots.sort_by_key(|&vertex| starts[vertex + 1] - starts[vertex]);
    let (mut found, mut passed) = (vec![None; graph.len()], 0.0);
    for root in roots {
        let mut queue = VecDeque::from([root]);
        while let Some(vertex) = queue.pop_front() {
            if found[vertex].is_none() {
                let middle = passed + shares[vertex] / 2.0;
                found[vertex] = Some(((middle * parts as f64) as u32).min(parts as u32 - 1));
                passed += shares[vertex];
                queue.extend(
                    neighbours[starts[vertex]..starts[vertex + 1]].iter().map(|it| it.0 as usize),
                );
            }
        }
    }
    found.into_iter().flatten().collect()
}

#[cfg(feature = "metis")]
mod with_metis {
    use std::iter;
    use std::sync::{Mutex, PoisonError};

    use metis::Idx;
    use metis::option::Seed;

    use crate::graph::Graph;

    /// With fewer vertices for each part, METIS may print complaints.
    const LEAST_OF_PART: usize = 4;
    /// What whole weights add up to, well within 32 bits.
    const SCALE: f64 = 2e8;
    /// How much more than its share of work and of memory a part may have.
    const TOLERANCES: [f32; 2] = [1.02, 1.25];

    /// METIS draws from one global generator.
    static LOCK: Mutex<()> = Mutex::new(());

    pub(super) fn cut(
        graph: &Graph,
        work: &[f64],
        edge_weights: &[f64],
        parts: usize,
        by_memory: bool,
    ) -> Option<Vec<u32>> {
        let total = Some(edge_weights.iter().sum::<f64>()).filter(|total| total.is_normal())?;
        if graph.len() < LEAST_OF_PART * parts {
            return None;
        }
        let whole = |share: f64| 1 + (share * SCALE) as Idx;
        let (starts, neighbours) = graph.adjacency();
        let starts =
            starts.into_iter().map(|it| it.try_into().ok()).collect::<Option<Vec<Idx>>>()?;
        let entry = |(to, edge): (u32, usize)| {
            Some((Idx::try_from(to).ok()?, whole(edge_weights[edge] / total)))
        };
        let (neighbours, weights): (Vec<Idx>, Vec<Idx>) =
            neighbours.into_iter().map(entry).collect::<Option<_>>()?;
        let constraints = 1 + usize::from(by_memory);
        let memory = if by_memory { super::levelled(&graph.memory, parts) } else { Vec::new() };
        let sizes = work.iter().enumerate();
        let sizes = sizes.flat_map(|(n, &work)| iter::once(work).chain(memory.get(n).copied()));
        let sizes: Vec<_> = sizes.map(whole).collect();

        let mut found = vec![0; graph.len()];
        let _alone = LOCK.lock().unwrap_or_else(PoisonError::into_inner);
        metis::Graph::new(
            constraints.try_into().ok()?,
            parts.try_into().ok()?,
            &starts,
            &neighbours,
        )
        .ok()?
        .set_vwgt(&sizes)
        .set_adjwgt(&weights)
        .set_ubvec(&TOLERANCES[..constraints])
        .set_option(Seed(1))
        .part_kway(&mut found)
        .ok()?;
        found.into_iter().map(|part| part.try_into().ok()).collect()
    }
}
