//! The wiring and routes of a fat tree.
//!
//! A node is known by its level, its *subtree* (the number of any host below it, divided by how
//! many there are) and its *copy*, which tells apart the switches above the same hosts.

use super::shape::{Step, Wire};
use super::size::{ShapeError, Size, check_levels, check_positive, product};
use crate::topology::Direction;

#[derive(Clone, Debug)]
pub(super) struct FatTree {
    stages: Vec<Stage>,
}

/// The links between one level and the next above.
#[derive(Clone, Copy, Debug)]
struct Stage {
    children: u32,
    parents: u32,
    cables: u32,
    /// How many copies each subtree has on the lower level.
    copies: u32,
    first_lower: u32,
    first_upper: u32,
    first_link: u32,
}

impl Stage {
    fn lower(&self, subtree: u32, copy: u32) -> u32 {
        self.first_lower + subtree * self.copies + copy
    }

    fn upper(&self, subtree: u32, copy: u32) -> u32 {
        self.first_upper + subtree * self.copies * self.parents + copy
    }

    fn link(&self, lower: u32, parent: u32, cable: u32) -> u32 {
        self.first_link + ((lower - self.first_lower) * self.parents + parent) * self.cables + cable
    }
}

impl FatTree {
    pub(super) fn new(
        children: &[u32],
        parents: &[u32],
        cables: &[u32],
    ) -> Result<(Self, Size), ShapeError> {
        if children.len() != parents.len() || children.len() != cables.len() {
            return Err(ShapeError::UnevenLists(children.len(), parents.len(), cables.len()));
        }
        check_levels("levels", children)?;
        check_positive("children", children)?;
        check_positive("parents", parents)?;
        check_positive("cables", cables)?;

        let width = |level| product(&parents[..level]).saturating_mul(product(&children[level..]));
        let (mut stages, mut points, mut links) = (Vec::new(), 0_u32, 0_u32);
        for level in 0..children.len() {
            let stage = Stage {
                children: children[level],
                parents: parents[level],
                cables: cables[level],
                copies: product(&parents[..level]),
                first_lower: points,
                first_upper: points.saturating_add(width(level)),
                first_link: links,
            };
            points = stage.first_upper;
            links = links.saturating_add(product(&[width(level), stage.parents, stage.cables]));
            stages.push(stage);
        }
        let switches = points.saturating_add(width(children.len())) - width(0);
        Ok((Self { stages }, Size::new(width(0), switches, links)?))
    }

    pub(super) fn switch_name(&self, point: u32) -> String {
        let level = self.stages.partition_point(|stage| stage.first_upper <= point);
        format!("switch{level}.{}", point - self.stages[level - 1].first_upper)
    }

    pub(super) fn wires(&self, mut each: impl FnMut(Wire)) {
        for stage in &self.stages {
            for from in stage.first_lower..stage.first_upper {
                let number = from - stage.first_lower;
                let (subtree, copy) = (number / stage.copies, number % stage.copies);
                for parent in 0..stage.parents {
                    let to = stage.upper(subtree / stage.children, parent * stage.copies + copy);
                    (0..stage.cables).for_each(|_| each(Wire { from, to, cables: 1 }));
                }
            }
        }
    }

    #[inline]
    pub(super) fn walk(&self, src: u32, dst: u32, each: &mut impl FnMut(Step)) {
        cross(&self.stages, (src, dst), (src, dst), 0, each);
    }
}

/// Goes up the first of `stages`, over the others if need be, and down again.
fn cross(
    stages: &[Stage],
    (src, dst): (u32, u32),
    (from, to): (u32, u32),
    copy: u32,
    each: &mut impl FnMut(Step),
) {
    let Some((stage, higher)) = stages.split_first() else { return };
    let choice = dst / stage.copies;
    let (parent, cable) = (choice % stage.parents, choice / stage.parents % stage.cables);
    let above = (from / stage.children, to / stage.children);
    let copy_above = parent * stage.copies + copy;

    let link = stage.link(stage.lower(from, copy), parent, cable);
    each(Step { link, direction: Direction::Forward, reaches: stage.upper(above.0, copy_above) });
    if above.0 != above.1 {
        cross(higher, (src, dst), above, copy_above, each);
    }
    let reaches = stage.lower(to, copy);
    let link = stage.link(reaches, parent, src % stage.cables);
    each(Step { link, direction: Direction::Backward, reaches });
}
