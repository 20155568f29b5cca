//! Shapes whose routes follow from a formula.
//!
//! A shape numbers its *points*, hosts first and then switches, and its links. It knows nothing of
//! any topology.

use super::dragonfly::{Dragonfly, Meshes};
use super::fat_tree::FatTree;
use super::size::{ShapeError, Size};
use super::torus::Torus;
use crate::topology::Direction;

/// A link between two points.
#[derive(Clone, Copy)]
pub(super) struct Wire {
    pub(super) from: u32,
    pub(super) to: u32,
    /// How many cables' bandwidth it has.
    pub(super) cables: u32,
}

/// The crossing of a link.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) link: u32,
    pub(super) direction: Direction,
    /// The point that it leads to.
    pub(super) reaches: u32,
}

/// The checked plan of a fat tree, a torus or a dragonfly, for a cluster among
/// [zones](crate::topology::zones).
#[derive(Clone, Debug)]
pub struct Shape {
    pub(super) size: Size,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    FatTree(FatTree),
    Torus(Torus),
    Dragonfly(Meshes),
}

impl Shape {
    /// A fat tree. From the hosts up, each level has switches of `children` children, each child
    /// has `parents` parents, and each such pair has `cables` links.
    ///
    /// A route climbs to the first switch above both hosts, on a way chosen by the destination's
    /// number ("D-mod-k"), and descends from there.
    ///
    /// # Errors
    /// If the lists are empty or differ in length, a number is zero, or the tree is too large.
    pub fn fat_tree(children: &[u32], parents: &[u32], cables: &[u32]) -> Result<Self, ShapeError> {
        let (tree, size) = FatTree::new(children, parents, cables)?;
        Ok(Self { size, kind: Kind::FatTree(tree) })
    }

    /// A torus of hosts, numbered along the first side first. Each has a link to the next one in
    /// every dimension whose side is above 1.
    ///
    /// A route corrects one dimension after the other, each the shorter way round.
    ///
    /// # Errors
    /// If there is no side, one is zero, or the torus is too large.
    pub fn torus(sides: &[u32]) -> Result<Self, ShapeError> {
        let (torus, size) = Torus::new(sides)?;
        Ok(Self { size, kind: Kind::Torus(torus) })
    }

    /// A [`Dragonfly`].
    ///
    /// # Errors
    /// If a number is zero, or the dragonfly is too large.
    pub fn dragonfly(shape: Dragonfly) -> Result<Self, ShapeError> {
        let (meshes, size) = Meshes::new(shape)?;
        Ok(Self { size, kind: Kind::Dragonfly(meshes) })
    }

    /// How many hosts it has.
    pub fn hosts(&self) -> u32 {
        self.size.hosts
    }

    /// How many links it has.
    pub fn links(&self) -> u32 {
        self.size.links
    }

    pub(super) fn switch_name(&self, point: u32) -> String {
        match &self.kind {
            Kind::FatTree(tree) => tree.switch_name(point),
            Kind::Dragonfly(meshes) => meshes.router_name(point),
            Kind::Torus(_) => unreachable!("a torus has no switches"),
        }
    }

    /// Gives all links in the order of their numbers.
    pub(super) fn wires(&self, each: impl FnMut(Wire)) {
        match &self.kind {
            Kind::FatTree(tree) => tree.wires(each),
            Kind::Torus(torus) => torus.wires(each),
            Kind::Dragonfly(meshes) => meshes.wires(each),
        }
    }

    /// Gives the steps from one host to another. To itself a host goes by its switch, if any.
    #[inline]
    pub(super) fn walk(&self, src: u32, dst: u32, mut each: impl FnMut(Step)) {
        match &self.kind {
            Kind::FatTree(tree) => tree.walk(src, dst, &mut each),
            Kind::Torus(torus) => torus.walk(src, dst, each),
            Kind::Dragonfly(meshes) => meshes.walk(src, dst, each),
        }
    }
}
