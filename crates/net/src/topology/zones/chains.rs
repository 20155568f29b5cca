//! The shortest chains of a zone's routes, found when they are first asked for.
//!
//! Most members of a large zone hang on a single neighbour. Searches leave those out and cover only
//! the others, the *core*, so the trees that are kept are few and small.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use smallvec::SmallVec;

/// How many entries, of four bytes each, the kept trees of one zone may have in all.
const MOST_KEPT: usize = 1 << 25;

/// A route between two different members, given by their ranks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) from: u32,
    pub(super) to: u32,
    /// At least one.
    pub(super) links: u32,
    /// The number by which the caller knows it.
    pub(super) leg: u32,
}

/// The legs of a chain, from the last to the first.
pub(super) type Chain = SmallVec<[u32; 16]>;

/// Where a member meets the core.
#[derive(Clone, Copy)]
struct Anchor {
    core: NodeIndex,
    /// The legs to the core and back, unless it is part of the core.
    legs: Option<(u32, u32)>,
}

/// The edge by which each member of the core is reached, or [`EdgeIndex::end`].
type Tree = Box<[EdgeIndex]>;

pub(super) struct Chains {
    anchors: Vec<Anchor>,
    /// Its nodes are in the order of their ranks.
    core: DiGraph<(), Edge>,
    trees: Vec<OnceLock<Tree>>,
    kept: AtomicUsize,
}

impl Chains {
    pub(super) fn new(members: u32, edges: &[Edge]) -> Self {
        let pendants = pendants(members, edges);
        let mut core = DiGraph::new();
        let mut anchors: Vec<_> = (pendants.iter())
            .map(|legs| if legs.is_none() { core.add_node(()) } else { NodeIndex::end() })
            .map(|core| Anchor { core, legs: None })
            .collect();
        for (out, back) in pendants.into_iter().flatten() {
            let core = anchors[out.to as usize].core;
            anchors[out.from as usize] = Anchor { core, legs: Some((out.leg, back.leg)) };
        }
        for &edge in edges {
            let [from, to] = [edge.from, edge.to].map(|rank| anchors[rank as usize]);
            if from.legs.is_none() && to.legs.is_none() {
                core.add_edge(from.core, to.core, edge);
            }
        }
        let trees = core.node_indices().map(|_| OnceLock::new()).collect();
        Self { anchors, core, trees, kept: AtomicUsize::new(0) }
    }

    /// Whether every member reaches every other.
    pub(super) fn is_connected(&self) -> bool {
        kosaraju_scc(&self.core).len() <= 1
    }

    /// The chain between two different members.
    pub(super) fn find(&self, from: u32, to: u32) -> Option<Chain> {
        let [from, to] = [from, to].map(|rank| self.anchors[rank as usize]);
        let mut chain = Chain::new();
        chain.extend(to.legs.map(|(_, back)| back));
        if from.core != to.core {
            let passing;
            let tree = if let Some(kept) = self.kept_tree(from.core) {
                kept
            } else {
                passing = self.search(from.core);
                &passing
            };
            let mut at = to.core;
            while at != from.core {
                let edge = self.core.raw_edges().get(tree[at.index()].index())?;
                chain.push(edge.weight.leg);
                at = edge.source();
            }
        }
        chain.extend(from.legs.map(|(out, _)| out));
        Some(chain)
    }

    fn kept_tree(&self, root: NodeIndex) -> Option<&Tree> {
        let cell = &self.trees[root.index()];
        if self.kept.load(Ordering::Relaxed) >= MOST_KEPT {
            return cell.get();
        }
        Some(cell.get_or_init(|| {
            self.kept.fetch_add(self.trees.len(), Ordering::Relaxed);
            self.search(root)
        }))
    }

    /// Dijkstra's algorithm.
    fn search(&self, root: NodeIndex) -> Tree {
        let mut tree: Tree = vec![EdgeIndex::end(); self.trees.len()].into();
        let mut distances = vec![u64::MAX; tree.len()];
        distances[root.index()] = 0;
        let mut frontier = BinaryHeap::from([Reverse((0, root))]);
        while let Some(Reverse((distance, near))) = frontier.pop() {
            if distance > distances[near.index()] {
                continue;
            }
            for edge in self.core.edges(near) {
                let (far, total) =
                    (edge.target().index(), distance + u64::from(edge.weight().links));
                if total < distances[far] {
                    (distances[far], tree[far]) = (total, edge.id());
                    frontier.push(Reverse((total, edge.target())));
                } else if total == distances[far]
                    && self.wins_tie(near, self.source(tree[far]), &tree, &distances)
                {
                    tree[far] = edge.id();
                }
            }
        }
        tree
    }

    /// Whether the way to `one` is better than that to `other`: where they differ, its highest rank
    /// is lower. That is the choice of the Floyd-Warshall algorithm, and so SimGrid's.
    fn wins_tie(&self, one: NodeIndex, other: NodeIndex, tree: &Tree, distances: &[u64]) -> bool {
        let (mut at, mut highest) = ([one, other], [None, None]);
        while at[0] != at[1] {
            let farther = usize::from(distances[at[1].index()] > distances[at[0].index()]);
            highest[farther] = highest[farther].max(Some(at[farther]));
            at[farther] = self.source(tree[at[farther].index()]);
        }
        highest[0] < highest[1]
    }

    fn source(&self, edge: EdgeIndex) -> NodeIndex {
        self.core.raw_edges()[edge.index()].source()
    }
}

/// For each member that has only an edge to one neighbour and an edge back, those two.
fn pendants(members: u32, edges: &[Edge]) -> Vec<Option<(Edge, Edge)>> {
    let mut degrees = vec![0_u32; members as usize];
    let mut last = vec![(None, None); members as usize];
    for &edge in edges {
        degrees[edge.from as usize] += 1;
        degrees[edge.to as usize] += 1;
        last[edge.from as usize].0 = Some(edge);
        last[edge.to as usize].1 = Some(edge);
    }
    let pendant = |((out, back), &degree): ((Option<Edge>, Option<Edge>), &u32)| {
        let (out, back) = (out?, back?);
        // Two members that have only each other both stay in the core.
        (degree == 2 && out.to == back.from && degrees[out.to as usize] > 2).then_some((out, back))
    };
    last.into_iter().zip(&degrees).map(pendant).collect()
}
