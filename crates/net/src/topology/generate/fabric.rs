//! A shape, laid into a topology.

use std::sync::{Arc, OnceLock};

use super::shape::{Shape, Wire};
use super::{ShapeError, add_hosts};
use crate::topology::{
    Direction, Hop, Link, LinkError, LinkId, Metric, NodeId, Parts, Route, Routing, Topology,
    TopologyBuilder,
};

/// Turns a shape's numbers into links, whose ids are consecutive.
#[derive(Debug)]
pub(in crate::topology) struct Fabric {
    shape: Shape,
    first_link: LinkId,
    /// If there are limiters, each point has one, which all its traffic crosses.
    first_limiter: Option<LinkId>,
}

impl Fabric {
    /// Adds the switches, with `prefix` before their names, and joins them to the shape's `hosts`.
    pub(in crate::topology) fn lay(
        builder: &mut TopologyBuilder,
        shape: Shape,
        hosts: &[NodeId],
        prefix: &str,
        link: &Link,
        limiter: Option<&Link>,
    ) -> Result<Self, ShapeError> {
        let size = shape.size;
        assert_eq!(hosts.len(), size.hosts as usize, "a shape needs its number of hosts");
        let mut points = hosts.to_vec();
        for point in size.hosts..size.hosts + size.switches {
            let name = format!("{prefix}{}", shape.switch_name(point));
            if builder.node(&name).is_some() {
                return Err(ShapeError::RepeatedName(name));
            }
            points.push(builder.router(&name));
        }

        let first_link = builder.next_link();
        let mut outcome = Ok(());
        shape.wires(|Wire { from, to, cables }| match bundle(link, cables) {
            Ok(link) => _ = builder.connect(points[from as usize], points[to as usize], link),
            Err(error) => outcome = Err(error),
        });
        outcome?;

        let first_limiter = limiter.map(|limiter| {
            let first = builder.next_link();
            for &point in &points {
                builder.add_link(&format!("{}_limiter", builder.name(point)), limiter.clone());
            }
            first
        });
        Ok(Self { shape, first_link, first_limiter })
    }

    /// Appends the way between two hosts, given by their numbers in the shape.
    #[inline]
    pub(in crate::topology) fn route(&self, src: u32, dst: u32, route: &mut Route) {
        let pass = |point: u32, route: &mut Route| {
            if let Some(LinkId(first)) = self.first_limiter {
                route.push(Hop::new(LinkId(first + point), Direction::Forward));
            }
        };
        pass(src, route);
        self.shape.walk(src, dst, |step| {
            route.push(Hop::new(LinkId(self.first_link.0 + step.link), step.direction));
            pass(step.reaches, route);
        });
    }

    pub(in crate::topology) fn has_switches(&self) -> bool {
        self.shape.size.switches > 0
    }
}

/// One link with the bandwidth of several.
fn bundle(link: &Link, cables: u32) -> Result<Link, LinkError> {
    if cables == 1 {
        return Ok(link.clone());
    }
    let factor = f64::from(cables);
    let bundle = link.clone().with_bandwidth(link.bandwidth() * factor)?;
    match link.bandwidth_trace() {
        Some(trace) => bundle.with_bandwidth_trace(trace.try_map(|rate| Ok(rate * factor))?),
        None => Ok(bundle),
    }
}

/// A topology that is nothing but one shape.
pub(super) fn topology(shape: Shape, link: &Link) -> Result<Topology, ShapeError> {
    let mut builder = Topology::builder();
    let hosts = add_hosts(&mut builder, shape.hosts());
    let fabric = Fabric::lay(&mut builder, shape, &hosts, "", link, None)?;
    Ok(builder.build_around(|parts| Formula { fabric, parts, by_hops: OnceLock::new() }))
}

struct Formula {
    fabric: Fabric,
    parts: Arc<Parts>,
    /// The formulas know only hosts, so the rare route that ends at a switch is searched for.
    by_hops: OnceLock<Topology>,
}

impl Routing for Formula {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        if src.0.max(dst.0) >= self.fabric.shape.hosts() {
            let search = || Topology::shortest(Arc::clone(&self.parts), Metric::Hops);
            return self.by_hops.get_or_init(search).routing.route(src, dst, route);
        }
        if src != dst {
            self.fabric.route(src.0, dst.0, route);
        }
        true
    }

    fn connects(&self, _: NodeId, _: NodeId) -> bool {
        true
    }
}
