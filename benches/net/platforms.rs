//! Clusters whose hosts all have the same link.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{
    Direction, Duplex, Hop, Link, LinkId, NodeId, Route, Routing, Topology, generate,
};

/// In bytes a second.
pub(super) const HOST_BANDWIDTH: f64 = 125e6;
const HOSTS: u32 = 1_000;

pub(super) fn star() -> Topology {
    generate::star(HOSTS, &link(1.0)).expect("the shape is valid")
}

/// 1,024 hosts, with full bisection bandwidth.
pub(super) fn fat_tree() -> Topology {
    generate::fat_tree(&[8, 8, 16], &[1, 8, 8], &[1, 1, 1], &link(1.0)).expect("the shape is valid")
}

/// No link is shared, so only the number of hosts grows and not the load on any link.
pub(super) fn star_of(hosts: u64) -> Topology {
    generate::star(hosts as u32, &link(1.0)).expect("the shape is valid")
}

/// Every route crosses one shared link as wide as 50 hosts', so all transfers interact.
pub(super) fn backbone() -> Topology {
    let mut builder = Topology::builder();
    let add_host = |number| {
        let name = format!("h{number}");
        builder.host(&name);
        builder.add_link(&name, link(1.0))
    };
    let access = (0..HOSTS).map(add_host).collect();
    let middle = builder.add_link("backbone", link(50.0).with_duplex(Duplex::Shared));
    builder.build_with(Backbone { access, middle })
}

struct Backbone {
    /// By host.
    access: Vec<LinkId>,
    middle: LinkId,
}

impl Routing for Backbone {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        route.push(Hop::new(self.access[src.index()], Direction::Forward));
        route.push(Hop::new(self.middle, Direction::Forward));
        route.push(Hop::new(self.access[dst.index()], Direction::Backward));
        true
    }
}

/// A link with the bandwidth of `width` hosts.
fn link(width: f64) -> Link {
    Link::new(Bandwidth::from_bytes_per_sec(width * HOST_BANDWIDTH), Span::from_micros(50))
        .expect("the bandwidth is valid")
}
