//! Dijkstra's algorithm, from one end or from both, and its short cut for links of equal cost.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Path;
use super::adjacency::{Adjacency, Cost};
use crate::topology::Hop;

const UNREACHED: Cost = Cost::MAX;
const NO_EDGE: u32 = u32::MAX;

/// For each node, the number of the edge by which the shortest path from one origin arrives.
#[derive(Default)]
pub(super) struct Tree(Box<[u32]>);

impl Tree {
    pub(super) fn grow(graph: &Adjacency, origin: u32) -> Self {
        if graph.has_equal_costs() {
            return Self::grow_by_breadth(graph, origin);
        }
        let mut search = Search::default();
        search.restart(graph, origin);
        while search.radius().is_some() {
            search.settle_nearest(graph, |_, _| {});
        }
        search.tree
    }

    fn grow_by_breadth(graph: &Adjacency, origin: u32) -> Self {
        let mut arrivals = vec![NO_EDGE; graph.nodes().len()];
        let mut pending = VecDeque::from([origin]);
        while let Some(node) = pending.pop_front() {
            for (edge, number) in graph.leaving(node).iter().zip(graph.numbers(node)) {
                if edge.to != origin && arrivals[edge.to as usize] == NO_EDGE {
                    arrivals[edge.to as usize] = number;
                    pending.push_back(edge.to);
                }
            }
        }
        Self(arrivals.into())
    }

    /// The hops from `node` to the origin.
    pub(super) fn way_home(&self, graph: &Adjacency, mut node: u32) -> impl Iterator<Item = Hop> {
        std::iter::from_fn(move || {
            let arrival = self.0[node as usize];
            let edge = (arrival != NO_EDGE).then(|| graph.edge(arrival))?;
            node = edge.from;
            Some(edge.hop.reversed())
        })
    }
}

/// Two searches that run towards each other. Their memory serves pair after pair, in any graph.
#[derive(Default)]
pub(super) struct Pincer([Search; 2]);

impl Pincer {
    /// The way between two different nodes that are connected.
    pub(super) fn find(&mut self, graph: &Adjacency, from: u32, to: u32) -> Path {
        let [forward, backward] = &mut self.0;
        forward.restart(graph, from);
        backward.restart(graph, to);
        let (mut least, mut meeting) = (UNREACHED, to);
        // A path that is yet to be found is at least as long as the two radii together.
        while let Some((ahead, behind)) = forward.radius().zip(backward.radius())
            && ahead + behind < least
        {
            let (active, other) = if forward.work <= backward.work {
                (&mut *forward, &*backward)
            } else {
                (&mut *backward, &*forward)
            };
            active.settle_nearest(graph, |node, distance| {
                let length = distance.saturating_add(other.distances[node as usize]);
                if length < least {
                    (least, meeting) = (length, node);
                }
            });
        }
        let mut path: Path = forward.tree.way_home(graph, meeting).map(Hop::reversed).collect();
        path.reverse();
        path.extend(backward.tree.way_home(graph, meeting));
        path
    }
}

#[derive(Default)]
struct Search {
    distances: Vec<Cost>,
    tree: Tree,
    /// Nodes at equal distances are taken by their numbers, which leaves no tie to the heap.
    frontier: BinaryHeap<Reverse<(Cost, u32)>>,
    /// So that a restart costs no more than the search before it.
    reached: Vec<u32>,
    /// How many edges it has followed.
    work: usize,
}

impl Search {
    fn restart(&mut self, graph: &Adjacency, origin: u32) {
        let size = graph.nodes().len();
        if self.distances.len() < size {
            self.distances.resize(size, UNREACHED);
            self.tree = Tree(vec![NO_EDGE; size].into());
        }
        for node in self.reached.drain(..) {
            self.distances[node as usize] = UNREACHED;
        }
        self.frontier.clear();
        self.work = 0;
        self.reach(origin, 0, NO_EDGE);
    }

    /// The distance of the nearest node that is not settled, which this brings to the front.
    fn radius(&mut self) -> Option<Cost> {
        while let Some(&Reverse((distance, node))) = self.frontier.peek() {
            if distance == self.distances[node as usize] {
                return Some(distance);
            }
            self.frontier.pop();
        }
        None
    }

    /// Follows the edges of the nearest node, and reports each node that they bring closer.
    fn settle_nearest(&mut self, graph: &Adjacency, mut on_closer: impl FnMut(u32, Cost)) {
        let Some(Reverse((radius, node))) = self.frontier.pop() else { return };
        let edges = graph.leaving(node);
        self.work += edges.len();
        for (edge, number) in edges.iter().zip(graph.numbers(node)) {
            let distance = radius + edge.cost;
            if distance < self.distances[edge.to as usize] {
                self.reach(edge.to, distance, number);
                on_closer(edge.to, distance);
            }
        }
    }

    fn reach(&mut self, node: u32, distance: Cost, arrival: u32) {
        if std::mem::replace(&mut self.distances[node as usize], distance) == UNREACHED {
            self.reached.push(node);
        }
        self.tree.0[node as usize] = arrival;
        self.frontier.push(Reverse((distance, node)));
    }
}
