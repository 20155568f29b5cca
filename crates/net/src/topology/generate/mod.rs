//! Topologies of regular shapes.
//!
//! Hosts are named `h0`, `h1` and so on, and are the first nodes. Switches are routers. Routes need
//! no table of pairs, and a node reaches itself at no cost. A shape can have up to 20 million nodes
//! and as many links.
//!
//! ```
//! use gridweave_kernel::Span;
//! use gridweave_net::topology::{Link, generate};
//!
//! let cable = Link::new("10Gbps".parse()?, Span::from_micros(1))?;
//! let torus = generate::torus(&[8, 8], &cable)?;
//!
//! let [corner, opposite] = ["h0", "h63"].map(|name| torus.node(name).unwrap());
//! assert_eq!(torus.route(corner, opposite)?.hops().len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dragonfly;
mod fabric;
mod fat_tree;
mod shape;
mod size;
mod torus;
mod trees;

pub use dragonfly::Dragonfly;
pub(super) use fabric::Fabric;
pub use shape::Shape;
pub use size::ShapeError;
pub use trees::{baud_rates, dogbone, line, star, tree};

use super::{Link, NodeId, Topology, TopologyBuilder};

/// A fat tree, as [`Shape::fat_tree`] describes. Switches are named `switch{level}.{number}`, with
/// those next to the hosts on level 1.
///
/// # Errors
/// If the lists are empty or differ in length, a number is zero, or the tree is too large.
pub fn fat_tree(
    children: &[u32],
    parents: &[u32],
    cables: &[u32],
    link: &Link,
) -> Result<Topology, ShapeError> {
    fabric::topology(Shape::fat_tree(children, parents, cables)?, link)
}

/// A torus of hosts, as [`Shape::torus`] describes.
///
/// # Errors
/// If there is no side, one is zero, or the torus is too large.
pub fn torus(sides: &[u32], link: &Link) -> Result<Topology, ShapeError> {
    fabric::topology(Shape::torus(sides)?, link)
}

/// A [`Dragonfly`]. Its routers are named `router{group}.{chassis}.{number}`.
///
/// # Errors
/// If a number is zero, or the dragonfly is too large.
pub fn dragonfly(shape: Dragonfly, link: &Link) -> Result<Topology, ShapeError> {
    fabric::topology(Shape::dragonfly(shape)?, link)
}

fn add_hosts(builder: &mut TopologyBuilder, count: u32) -> Vec<NodeId> {
    (0..count).map(|number| builder.host(&format!("h{number}"))).collect()
}
