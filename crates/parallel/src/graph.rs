//! The graph that is cut: groups of families, and the links between groups.

use gridweave_kernel::Span;
use gridweave_kernel::parallel::{Layout, Role};
use petgraph::unionfind::UnionFind;

use crate::Weights;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    /// The lower first.
    pub(crate) ends: (u32, u32),
    /// The least of its links'.
    pub(crate) latency: Span,
    /// The sum of the inverses of its links' latencies, so that short links are dear to cut.
    pub(crate) closeness: f64,
    pub(crate) traffic: f64,
}

pub(crate) struct Graph {
    /// The vertex of each family. Sources and observers have none.
    pub(crate) vertices: Vec<Option<u32>>,
    pub(crate) work: Vec<f64>,
    pub(crate) memory: Vec<f64>,
    /// In the order of their ends.
    pub(crate) edges: Vec<Edge>,
}

impl Graph {
    /// Families that are tied make one vertex, and so do all of `together`.
    pub(crate) fn new(layout: Layout<'_>, weights: &Weights, together: &[usize]) -> Self {
        let edge = |(a, b, latency): (usize, usize, Span)| Edge {
            ends: (a.min(b) as u32, a.max(b) as u32),
            latency,
            closeness: latency.as_secs_f64().recip(),
            traffic: 0.0,
        };
        let mut edges = joined(layout.links().map(edge).collect());
        for edge in &mut edges {
            let ends = (edge.ends.0 as usize, edge.ends.1 as usize);
            edge.traffic = weights.traffic.get(&ends).copied().unwrap_or(0.0);
        }
        let families = 0..layout.families();
        let padded =
            |of: &[f64]| families.clone().map(|it| of.get(it).copied().unwrap_or(0.0)).collect();
        let is_member = |family| layout.role(family) == Role::Member;
        let whole = Self {
            vertices: families.clone().map(|it| is_member(it).then_some(it as u32)).collect(),
            work: padded(&weights.work),
            memory: padded(&weights.memory),
            edges,
        };
        let mut groups = whole.groups_within(Span::ZERO);
        for pair in together.windows(2) {
            groups.union(pair[0] as u32, pair[1] as u32);
        }
        whole.merged(&groups)
    }

    pub(crate) fn len(&self) -> usize {
        self.work.len()
    }

    /// Merges the ends of each link of up to this latency.
    pub(crate) fn without_links_up_to(&self, latency: Span) -> Self {
        self.merged(&self.groups_within(latency))
    }

    /// The latencies up to which links can be merged before a vertex has more work than `most`, or
    /// fewer than `least` vertices are left. They are distinct, and in order.
    pub(crate) fn mergeable_latencies(&self, most: f64, least: usize) -> Vec<Span> {
        let mut edges = self.edges.clone();
        edges.sort_unstable_by_key(|edge| edge.latency);
        let (mut groups, mut work) = (UnionFind::new(self.len()), self.work.clone());
        let (mut left, mut latencies) = (self.len(), Vec::new());
        for equals in edges.chunk_by(|a, b| a.latency == b.latency) {
            for &Edge { ends: (a, b), .. } in equals {
                let sum = work[groups.find_mut(a) as usize] + work[groups.find_mut(b) as usize];
                if groups.union(a, b) {
                    (work[groups.find_mut(a) as usize], left) = (sum, left - 1);
                    if sum > most || left < least {
                        return latencies;
                    }
                }
            }
            latencies.push(equals[0].latency);
        }
        latencies
    }

    pub(crate) fn cut<'a>(&'a self, parts: &'a [u32]) -> impl Iterator<Item = &'a Edge> {
        self.edges.iter().filter(|it| parts[it.ends.0 as usize] != parts[it.ends.1 as usize])
    }

    /// Where each vertex's list begins, and the lists of its neighbours with their edges' places.
    pub(crate) fn adjacency(&self) -> (Vec<usize>, Vec<(u32, usize)>) {
        let mut starts = vec![0; self.len() + 1];
        for end in self.edges.iter().flat_map(|edge| [edge.ends.0, edge.ends.1]) {
            starts[end as usize + 1] += 1;
        }
        (0..self.len()).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let (mut next, mut neighbours) = (starts.clone(), vec![(0, 0); 2 * self.edges.len()]);
        for (place, &Edge { ends: (a, b), .. }) in self.edges.iter().enumerate() {
            for (from, to) in [(a, b), (b, a)] {
                neighbours[next[from as usize]] = (to, place);
                next[from as usize] += 1;
            }
        }
        (starts, neighbours)
    }

    fn groups_within(&self, latency: Span) -> UnionFind<u32> {
        let mut groups = UnionFind::new(self.len());
        for edge in self.edges.iter().filter(|edge| edge.latency <= latency) {
            groups.union(edge.ends.0, edge.ends.1);
        }
        groups
    }

    /// Vertices that no family has are left out.
    fn merged(&self, groups: &UnionFind<u32>) -> Self {
        let (mut of_group, mut of_vertex) = (vec![None; self.len()], vec![None; self.len()]);
        let (mut work, mut memory) = (Vec::new(), Vec::new());
        let vertices = self.vertices.iter().map(|&old| {
            let old = old? as usize;
            Some(*of_vertex[old].get_or_insert_with(|| {
                let new = *of_group[groups.find(old as u32) as usize].get_or_insert_with(|| {
                    work.push(0.0);
                    memory.push(0.0);
                    work.len() - 1
                });
                work[new] += self.work[old];
                memory[new] += self.memory[old];
                new as u32
            }))
        });
        let vertices = vertices.collect();
        let edges = self.edges.iter().filter_map(|edge| {
            let (a, b) = (of_vertex[edge.ends.0 as usize]?, of_vertex[edge.ends.1 as usize]?);
            (a != b).then(|| Edge { ends: (a.min(b), a.max(b)), ..*edge })
        });
        Self { vertices, work, memory, edges: joined(edges.collect()) }
    }
}

/// One edge for each pair of ends.
fn joined(mut edges: Vec<Edge>) -> Vec<Edge> {
    edges.sort_by_key(|edge| edge.ends);
    edges.dedup_by(|later, kept| {
        let is_twin = later.ends == kept.ends;
        if is_twin {
            kept.latency = kept.latency.min(later.latency);
            kept.closeness += later.closeness;
            kept.traffic += later.traffic;
        }
        is_twin
    });
    edges
}
