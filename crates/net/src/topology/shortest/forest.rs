//! The trees that hang off the core.

use super::Path;
use super::adjacency::{Adjacency, Edge};
use crate::topology::{Hop, Route};

/// Every node is in one tree, whose root is a node of the core.
pub(super) struct Forest {
    places: Vec<Place>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// The root, as the core numbers it.
    root: u32,
    depth: u32,
    /// The parent and the hop to it. A root has none.
    up: Option<(u32, Hop)>,
}

impl Forest {
    /// Takes leaves off `graph` until there are none, and gives what is left as the core.
    pub(super) fn strip(graph: &Adjacency) -> (Self, Adjacency) {
        let mut places = vec![Place::default(); graph.nodes().len()];
        let mut degrees: Vec<_> = graph.nodes().map(|node| graph.leaving(node).len()).collect();
        let mut leaves: Vec<_> = graph.nodes().filter(|&it| degrees[it as usize] == 1).collect();
        // First in, first out, so that a graph that is a tree gets its root in the middle.
        let mut stripped = 0;
        while let Some(&leaf) = leaves.get(stripped) {
            stripped += 1;
            let stem = graph.leaving(leaf).iter().find(|edge| places[edge.to as usize].is_root());
            let Some(&Edge { to: parent, hop, .. }) = stem else { continue };
            places[leaf as usize].up = Some((parent, hop));
            degrees[parent as usize] -= 1;
            if degrees[parent as usize] == 1 {
                leaves.push(parent);
            }
        }

        for (place, number) in places.iter_mut().filter(|place| place.is_root()).zip(0..) {
            place.root = number;
        }
        // A parent was stripped after its children, if at all.
        for &node in leaves.iter().rev() {
            if let up @ Some((parent, _)) = places[node as usize].up {
                let Place { root, depth, .. } = places[parent as usize];
                places[node as usize] = Place { root, depth: depth + 1, up };
            }
        }
        let forest = Self { places };
        let core = forest.between_roots(graph);
        (forest, core)
    }

    /// The number in the core of the root above `node`.
    #[inline]
    pub(super) fn root(&self, node: u32) -> u32 {
        self.place(node).root
    }

    /// Climbs from both nodes, and appends the hops of each, until they meet. If they are in
    /// different trees, gives the roots at which they stopped.
    #[inline]
    pub(super) fn climb(
        &self,
        mut src: u32,
        mut dst: u32,
        from_src: &mut Route,
        from_dst: &mut Path,
    ) -> Option<(u32, u32)> {
        while src != dst {
            let (near, far) = (self.place(src), self.place(dst));
            match (near.up, far.up) {
                (Some((parent, hop)), _) if near.depth >= far.depth => {
                    from_src.push(hop);
                    src = parent;
                }
                (_, Some((parent, hop))) => {
                    from_dst.push(hop);
                    dst = parent;
                }
                _ => return Some((near.root, far.root)),
            }
        }
        None
    }

    fn between_roots(&self, graph: &Adjacency) -> Adjacency {
        let is_root = |node| self.place(node).is_root();
        let mut core = Adjacency::empty();
        for node in graph.nodes().filter(|&node| is_root(node)) {
            let kept = graph.leaving(node).iter().filter(|edge| is_root(edge.to));
            let from = self.root(node);
            core.push_node(kept.map(|edge| Edge { from, to: self.root(edge.to), ..*edge }));
        }
        core
    }

    #[inline]
    fn place(&self, node: u32) -> &Place {
        &self.places[node as usize]
    }
}

impl Place {
    fn is_root(&self) -> bool {
        self.up.is_none()
    }
}
