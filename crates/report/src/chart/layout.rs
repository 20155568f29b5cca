//! Places for the nodes of a small graph, by stress majorisation. Nothing in it is random.

use std::collections::VecDeque;

const ROUNDS: usize = 40;

/// Places in the unit square, with the graph's long side across. The cost is quadratic.
pub(super) fn place(nodes: usize, edges: &[(usize, usize)]) -> Vec<(f64, f64)> {
    let hops = hops(nodes, edges);
    let mut places = first_guess(&hops);
    for _ in 0..ROUNDS {
        for (node, hops) in hops.iter().enumerate() {
            let (here, mut sum, mut weights) = (places[node], (0.0, 0.0), 0.0);
            for (there, &wanted) in places.iter().zip(hops).filter(|it| *it.1 > 0.0) {
                let (dx, dy) = (here.0 - there.0, here.1 - there.1);
                let stretch = wanted / (dx * dx + dy * dy + 1e-12).sqrt();
                let weight = 1.0 / (wanted * wanted);
                sum.0 += weight * (there.0 + dx * stretch);
                sum.1 += weight * (there.1 + dy * stretch);
                weights += weight;
            }
            if weights > 0.0 {
                places[node] = (sum.0 / weights, sum.1 / weights);
            }
        }
    }
    let bounds = |pick: fn(&(f64, f64)) -> f64| {
        let values = || places.iter().map(pick);
        (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max))
    };
    let (across, down) = (bounds(|place| place.0), bounds(|place| place.1));
    // A chain stays a line: its slight bends are not stretched to fill the square.
    let least = ((across.1 - across.0) / 3.0).max(1.0);
    let share = |value: f64, (low, high): (f64, f64)| {
        0.5 + (value - low.midpoint(high)) / (high - low).max(least)
    };
    places.iter().map(|&(x, y)| (share(x, across), share(y, down))).collect()
}

/// The hops between every two nodes. Separate parts are a little further apart than any others.
fn hops(nodes: usize, edges: &[(usize, usize)]) -> Vec<Vec<f64>> {
    let mut neighbours = vec![Vec::new(); nodes];
    for &(a, b) in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let from = |source: usize| {
        let mut hops = vec![-1.0; nodes];
        hops[source] = 0.0;
        let mut queue = VecDeque::from([source]);
        while let Some(node) = queue.pop_front() {
            for &next in &neighbours[node] {
                if hops[next] < 0.0 {
                    hops[next] = hops[node] + 1.0;
                    queue.push_back(next);
                }
            }
        }
        hops
    };
    let mut hops: Vec<_> = (0..nodes).map(from).collect();
    let apart = hops.iter().flatten().copied().fold(0.0, f64::max) + 1.0;
    hops.iter_mut().flatten().filter(|hops| **hops < 0.0).for_each(|hops| *hops = apart);
    hops
}

/// Places each node by its hops from two pairs of nodes that are far apart.
fn first_guess(hops: &[Vec<f64>]) -> Vec<(f64, f64)> {
    let furthest = |from: &[usize]| {
        let nearest = |node: usize| from.iter().map(|&it| hops[it][node]).fold(f64::MAX, f64::min);
        (0..hops.len()).max_by(|&a, &b| nearest(a).total_cmp(&nearest(b))).unwrap_or(0)
    };
    let east = furthest(&[0]);
    let west = furthest(&[east]);
    let north = furthest(&[east, west]);
    let south = furthest(&[east, west, north]);
    let place = |(node, hops): (usize, &Vec<f64>)| {
        // Nodes with equal hops must not start on one spot.
        let nudge = |step: f64| (node as f64 * step).fract() * 0.4;
        (
            (hops[west] - hops[east]) / 2.0 + nudge(0.754_877),
            (hops[north] - hops[south]) / 4.0 + nudge(0.569_840),
        )
    };
    hops.iter().enumerate().map(place).collect()
}
