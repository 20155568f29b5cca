//! Shapes with only one way between any two nodes.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;

use super::add_hosts;
use super::size::{ShapeError, Size, check_levels, check_positive, product};
use crate::topology::{
    Direction, Hop, Link, NodeId, Route, Routing, Service, Topology, TopologyBuilder,
};

/// Hosts that each have a link to the router `hub`.
///
/// # Errors
/// If there are no hosts, or too many.
pub fn star(hosts: u32, link: &Link) -> Result<Topology, ShapeError> {
    check_positive("hosts", &[hosts])?;
    let (mut tree, hosts) = Tree::with_hosts(Size::new(hosts, 1, hosts)?);
    let hub = tree.builder.router("hub");
    tree.hang_all(&hosts, hub, link);
    Ok(tree.finish())
}

/// Two stars of `access` links, whose routers `left` and `right` are joined by `middle`. The hosts
/// on the left come first.
///
/// # Errors
/// If a side has no hosts, or there are too many.
pub fn dogbone(
    left: u32,
    right: u32,
    access: &Link,
    middle: &Link,
) -> Result<Topology, ShapeError> {
    check_positive("hosts on a side", &[left, right])?;
    let count = left.saturating_add(right);
    let (mut tree, hosts) = Tree::with_hosts(Size::new(count, 2, count.saturating_add(1))?);
    let (left_hosts, right_hosts) = hosts.split_at(left as usize);
    let [left, right] = ["left", "right"].map(|name| tree.builder.router(name));
    tree.hang(left, right, middle.clone());
    tree.hang_all(left_hosts, left, access);
    tree.hang_all(right_hosts, right, access);
    Ok(tree.finish())
}

/// Hosts in a row, each with a link to the next.
///
/// # Errors
/// If there are no hosts, or too many.
pub fn line(hosts: u32, link: &Link) -> Result<Topology, ShapeError> {
    check_positive("hosts", &[hosts])?;
    let (mut tree, hosts) = Tree::with_hosts(Size::new(hosts, 0, hosts - 1)?);
    for (pair, depth) in hosts.windows(2).zip(1..) {
        let link = tree.builder.connect(pair[0], pair[1], link.clone());
        let up = Hop::new(link, Direction::Backward);
        tree.set_branch(pair[1], Branch { parent: pair[0], up, depth });
    }
    Ok(tree.finish())
}

/// A tree with hosts as its leaves. `fanouts` gives the children of each switch, level by level
/// from the router `root` down. The other switches are named `switch{depth}.{number}`.
///
/// # Errors
/// If there is no fanout, one is zero, or the tree is too large.
pub fn tree(fanouts: &[u32], link: &Link) -> Result<Topology, ShapeError> {
    check_levels("levels", fanouts)?;
    check_positive("children", fanouts)?;
    let hosts = product(fanouts);
    let switches =
        (0..fanouts.len()).map(|depth| product(&fanouts[..depth])).fold(0, u32::saturating_add);
    let links = hosts.saturating_add(switches - 1);
    let (mut tree, mut hosts) = Tree::with_hosts(Size::new(hosts, switches, links)?);

    let mut parents = vec![tree.builder.router("root")];
    for (&fanout, depth) in fanouts.iter().zip(1..) {
        let children = if depth == fanouts.len() {
            std::mem::take(&mut hosts)
        } else {
            let numbers = 0..parents.len() * fanout as usize;
            numbers.map(|number| tree.builder.router(&format!("switch{depth}.{number}"))).collect()
        };
        for (family, &parent) in children.chunks(fanout as usize).zip(&parents) {
            tree.hang_all(family, parent, link);
        }
        parents = children;
    }
    Ok(tree.finish())
}

/// GridSim's simplest network: each host sends one transfer at a time and receives one at a time,
/// in order, at the lower rate of the two ends and with no latency.
///
/// The hosts keep their names, and each has a link to the router `hub`. If that is a host's name,
/// the router's gets underscores in front.
///
/// # Errors
/// If there are no hosts or too many, a name is repeated, or a rate is not above zero.
pub fn baud_rates<'a>(
    nodes: impl IntoIterator<Item = (&'a str, Bandwidth)>,
) -> Result<Topology, ShapeError> {
    let mut tree = Tree::default();
    let mut spokes = Vec::new();
    for ((name, rate), count) in nodes.into_iter().zip(1..) {
        Size::new(count, 1, count)?;
        if tree.builder.node(name).is_some() {
            return Err(ShapeError::RepeatedName(name.to_owned()));
        }
        let link = Link::new(rate, Span::ZERO)?.with_service(Service::InOrder);
        spokes.push((tree.builder.host(name), link));
    }
    check_positive("hosts", &[spokes.len() as u32])?;

    let mut name = "hub".to_owned();
    while tree.builder.node(&name).is_some() {
        name.insert(0, '_');
    }
    let hub = tree.builder.router(&name);
    for (host, link) in spokes {
        tree.hang(host, hub, link);
    }
    Ok(tree.finish())
}

/// A node's way towards the root.
#[derive(Clone, Copy)]
struct Branch {
    parent: NodeId,
    up: Hop,
    depth: u32,
}

/// Each node's branch. The root has none.
#[derive(Default)]
struct Branches(Vec<Option<Branch>>);

/// A tree that grows from its root down.
#[derive(Default)]
struct Tree {
    builder: TopologyBuilder,
    branches: Branches,
}

impl Tree {
    fn with_hosts(size: Size) -> (Self, Vec<NodeId>) {
        let mut tree = Self::default();
        let hosts = add_hosts(&mut tree.builder, size.hosts);
        (tree, hosts)
    }

    fn hang(&mut self, child: NodeId, parent: NodeId, link: Link) {
        let up = Hop::new(self.builder.connect(child, parent, link), Direction::Forward);
        let depth = self.branches.of(parent).map_or(0, |branch| branch.depth) + 1;
        self.set_branch(child, Branch { parent, up, depth });
    }

    fn hang_all(&mut self, children: &[NodeId], parent: NodeId, link: &Link) {
        for &child in children {
            self.hang(child, parent, link.clone());
        }
    }

    fn set_branch(&mut self, child: NodeId, branch: Branch) {
        let Branches(branches) = &mut self.branches;
        branches.resize(branches.len().max(child.index() + 1), None);
        branches[child.index()] = Some(branch);
    }

    fn finish(self) -> Topology {
        self.builder.build_with(self.branches)
    }
}

impl Branches {
    #[inline]
    fn of(&self, node: NodeId) -> Option<Branch> {
        *self.0.get(node.index())?
    }
}

impl Routing for Branches {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        // Climb from the deeper end until both meet. Only the source's hops come in their order.
        let (mut near, mut far) = (src, dst);
        while near != far {
            match (self.of(near), self.of(far)) {
                (Some(branch), other) if other.is_none_or(|other| other.depth <= branch.depth) => {
                    route.push(branch.up);
                    near = branch.parent;
                }
                (_, Some(branch)) => far = branch.parent,
                (_, None) => return false,
            }
        }
        let turn = route.hops().len();
        far = dst;
        while let Some(branch) = self.of(far).filter(|_| far != near) {
            route.push(branch.up.reversed());
            far = branch.parent;
        }
        route.reverse_from(turn);
        true
    }

    fn connects(&self, _: NodeId, _: NodeId) -> bool {
        true
    }
}
