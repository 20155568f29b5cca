//! The wiring and routes of a dragonfly.

use super::shape::{Step, Wire};
use super::size::{ShapeError, Size, check_positive, product};
use crate::topology::Direction;

/// Groups of chassis of routers, each with its hosts.
///
/// Links join all routers of a chassis, the routers in the same slot of all chassis of a group, and
/// all groups. A group's link to group *n* starts at its router number *n*, counted round and round
/// if there are more groups than that. A route crosses at most one link between groups; within a
/// group it changes slot first and chassis second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dragonfly {
    groups: u32,
    chassis: u32,
    routers: u32,
    hosts: u32,
    group_cables: u32,
    chassis_cables: u32,
    router_cables: u32,
}

impl Dragonfly {
    /// `groups` groups, of `chassis` chassis, of `routers` routers, with `hosts` hosts each.
    pub fn new(groups: u32, chassis: u32, routers: u32, hosts: u32) -> Self {
        Self {
            groups,
            chassis,
            routers,
            hosts,
            group_cables: 1,
            chassis_cables: 1,
            router_cables: 1,
        }
    }

    /// Sets how many cables run between two groups, two chassis and two routers of a chassis; the
    /// default is one. Parallel cables act as one link with the sum of their bandwidths.
    #[must_use]
    pub fn with_cables(self, groups: u32, chassis: u32, routers: u32) -> Self {
        Self { group_cables: groups, chassis_cables: chassis, router_cables: routers, ..self }
    }
}

/// A checked dragonfly. Its links are those of the hosts, and then those of each kind of mesh.
#[derive(Clone, Debug)]
pub(super) struct Meshes {
    shape: Dragonfly,
    /// Also the first router's point, and the first link within a chassis.
    hosts: u32,
    first_between_chassis: u32,
    first_between_groups: u32,
}

#[derive(Clone, Copy)]
struct Router {
    group: u32,
    chassis: u32,
    slot: u32,
}

impl Meshes {
    pub(super) fn new(shape: Dragonfly) -> Result<(Self, Size), ShapeError> {
        let Dragonfly { groups, chassis, routers, hosts, .. } = shape;
        check_positive("groups", &[groups])?;
        check_positive("chassis in a group", &[chassis])?;
        check_positive("routers in a chassis", &[routers])?;
        check_positive("hosts on a router", &[hosts])?;
        check_positive("cables", &[shape.group_cables, shape.chassis_cables, shape.router_cables])?;

        let switches = product(&[groups, chassis, routers]);
        let hosts = switches.saturating_mul(hosts);
        let first_between_chassis =
            hosts.saturating_add(product(&[groups, chassis, pairs(routers)]));
        let first_between_groups =
            first_between_chassis.saturating_add(product(&[groups, routers, pairs(chassis)]));
        let size = Size::new(hosts, switches, first_between_groups.saturating_add(pairs(groups)))?;
        Ok((Self { shape, hosts, first_between_chassis, first_between_groups }, size))
    }

    pub(super) fn router_name(&self, point: u32) -> String {
        let Router { group, chassis, slot } = self.router(point - self.hosts);
        format!("router{group}.{chassis}.{slot}")
    }

    pub(super) fn wires(&self, mut each: impl FnMut(Wire)) {
        let shape = self.shape;
        for host in 0..self.hosts {
            each(Wire { from: host, to: self.hosts + host / shape.hosts, cables: 1 });
        }
        let mut join = |from, to, cables| {
            each(Wire { from: self.point(from), to: self.point(to), cables });
        };
        for (group, chassis) in grid(shape.groups, shape.chassis) {
            let router = |slot| Router { group, chassis, slot };
            mesh(shape.routers).for_each(|(a, b)| join(router(a), router(b), shape.router_cables));
        }
        for (group, slot) in grid(shape.groups, shape.routers) {
            let router = |chassis| Router { group, chassis, slot };
            mesh(shape.chassis).for_each(|(a, b)| join(router(a), router(b), shape.chassis_cables));
        }
        for (a, b) in mesh(shape.groups) {
            join(self.gate(a, b), self.gate(b, a), shape.group_cables);
        }
    }

    #[inline]
    pub(super) fn walk(&self, src: u32, dst: u32, mut each: impl FnMut(Step)) {
        let [mut here, goal] = [src, dst].map(|host| self.router(host / self.shape.hosts));
        each(Step { link: src, direction: Direction::Forward, reaches: self.point(here) });
        if here.group != goal.group {
            self.walk_in_group(here, self.gate(here.group, goal.group), &mut each);
            let entry = self.gate(goal.group, here.group);
            each(self.mesh_step(self.first_between_groups, here.group, goal.group, entry));
            here = entry;
        }
        self.walk_in_group(here, goal, &mut each);
        each(Step { link: dst, direction: Direction::Backward, reaches: dst });
    }

    #[inline]
    fn walk_in_group(&self, from: Router, to: Router, each: &mut impl FnMut(Step)) {
        let Dragonfly { chassis, routers, .. } = self.shape;
        if from.slot != to.slot {
            let first = self.hosts + (from.group * chassis + from.chassis) * pairs(routers);
            each(self.mesh_step(first, from.slot, to.slot, Router { slot: to.slot, ..from }));
        }
        if from.chassis != to.chassis {
            let first =
                self.first_between_chassis + (to.group * routers + to.slot) * pairs(chassis);
            each(self.mesh_step(first, from.chassis, to.chassis, to));
        }
    }

    /// The step between two members of the [`mesh`] whose links begin at `first`.
    #[inline]
    fn mesh_step(&self, first: u32, from: u32, to: u32, reaches: Router) -> Step {
        let link = first + pairs(from.max(to)) + from.min(to);
        let direction = if from < to { Direction::Forward } else { Direction::Backward };
        Step { link, direction, reaches: self.point(reaches) }
    }

    /// The router of `group` that has the link to the group `towards`.
    #[inline]
    fn gate(&self, group: u32, towards: u32) -> Router {
        Router { group, ..self.router(towards) }
    }

    #[inline]
    fn router(&self, number: u32) -> Router {
        let Dragonfly { chassis, routers, .. } = self.shape;
        let row = number / routers;
        Router { group: row / chassis, chassis: row % chassis, slot: number % routers }
    }

    #[inline]
    fn point(&self, Router { group, chassis, slot }: Router) -> u32 {
        self.hosts + (group * self.shape.chassis + chassis) * self.shape.routers + slot
    }
}

/// How many links join all of `members`, which is at least 1. It is huge if that overflows.
#[inline]
fn pairs(members: u32) -> u32 {
    members.saturating_mul(members - 1) / 2
}

/// All pairs, in such an order that `(low, high)` is number `pairs(high) + low`.
fn mesh(members: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..members).flat_map(|high| (0..high).map(move |low| (low, high)))
}

fn grid(rows: u32, columns: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..rows).flat_map(move |row| (0..columns).map(move |column| (row, column)))
}
