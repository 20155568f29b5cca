//! Elements that stand for many equal hosts.

use std::ops::RangeInclusive;

use gridweave_net::topology::generate::{Dragonfly, Shape};
use gridweave_net::topology::zones::{Cluster, End, Rule, ZoneId};
use gridweave_net::topology::{Duplex, Link, NodeId};

use super::element::Element;
use super::hosts::Hardware;
use super::links::{instant_link, optional_link, required_link, sharing};
use super::schema::Tag;
use super::units::{counts, keyword};
use super::{Reader, Routing, Zone};
use crate::error::Problem;
use crate::number::Expected;

/// The most hosts and links that all clusters together may bring. A few lines could otherwise ask
/// for more memory than there is.
const MOST_GENERATED: u64 = 20_000_000;

/// The longest text that is repeated in the name of every host or link.
const LONGEST_AFFIX: usize = 200;

#[derive(Clone, Copy)]
enum Layout {
    Flat,
    Torus,
    FatTree,
    Dragonfly,
}

/// The numbers in the names of a cluster's hosts.
struct Radical(Vec<RangeInclusive<u32>>);

/// The links that each of a cluster's hosts gets.
struct Wiring {
    link: Link,
    limiter: Option<Link>,
    loopback: Option<Link>,
}

impl<'a> Reader<'a> {
    pub(super) fn cluster(&mut self, element: Element<'a>, parent: Zone) -> Result<(), Problem> {
        let id = element.required("id", affix)?;
        let duplex = element.optional("sharing_policy", sharing)?.unwrap_or(Duplex::Full);
        let wiring = Wiring {
            link: required_link(element, ["bw", "lat"], duplex)?,
            limiter: instant_link(element, "limiter_link")?,
            loopback: optional_link(element, ["loopback_bw", "loopback_lat"], Duplex::FatPipe)?,
        };
        let radical = element.required("radical", Radical::parse)?;
        let shape = shape(element, radical.len())?;
        if element.text("state_file").is_some() {
            element.skip("state profiles of clusters");
        }

        let hosts = self.add_hosts(element, &radical)?;
        let numbered = || hosts.iter().copied().zip(radical.numbers());
        let zone = match shape {
            None => self.flat_cluster(element, parent, &wiring, numbered())?,
            Some(shape) => {
                if element.text("bb_bw").is_some() {
                    element.skip("backbones of clusters that are not flat");
                }
                let cluster = Cluster::new(id, shape, &hosts, &wiring.link)
                    .with_limiter(wiring.limiter.as_ref());
                let zone = self.zones.add_cluster(parent.id, cluster, &mut self.builder);
                zone.map_err(|error| element.fault(error))?
            }
        };
        if let Some(loopback) = &wiring.loopback {
            for (host, number) in numbered() {
                let name = format!("{id}_link_{number}_loopback");
                let (hop, end) =
                    (self.add_link(element, &name, loopback.clone())?.up(), End::node(host));
                self.zones
                    .add_route(zone, end, end, [hop])
                    .map_err(|error| element.fault(error))?;
            }
        }
        self.name_zone(element, zone)
    }

    /// Hosts with a link each, in a zone with Cluster routing.
    pub(super) fn cabinet(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        if zone.routing != Routing::Cluster {
            return Err(element.fault("its zone has another routing; expected Cluster"));
        }
        let link = required_link(element, ["bw", "lat"], Duplex::Full)?;
        let radical = element.required("radical", Radical::parse)?;
        for host in self.add_hosts(element, &radical)? {
            let name = format!("link_{}", self.builder.name(host));
            let link = self.add_link(element, &name, link.clone())?;
            self.zones.add_node(zone.id, host);
            let spoke = self.zones.set_spoke(host, link.up(), link.down(), None);
            spoke.map_err(|error| element.fault(error))?;
        }
        Ok(())
    }

    fn flat_cluster(
        &mut self,
        element: Element<'a>,
        parent: Zone,
        wiring: &Wiring,
        hosts: impl Iterator<Item = (NodeId, u32)>,
    ) -> Result<ZoneId, Problem> {
        let refuse = |error| element.fault(error);
        let id = element.name("id")?;
        let zone = self.zones.add_zone(parent.id, Rule::Star).map_err(refuse)?;

        let duplex = element.optional("bb_sharing_policy", backbone_sharing)?;
        let duplex = duplex.unwrap_or(Duplex::Shared);
        if let Some(backbone) = optional_link(element, ["bb_bw", "bb_lat"], duplex)? {
            let backbone = self.add_link(element, &format!("{id}_backbone"), backbone)?;
            self.zones.set_backbone(zone, backbone.up()).map_err(refuse)?;
        }
        for (host, number) in hosts {
            let name = format!("{id}_link_{number}");
            let link = self.add_link(element, &name, wiring.link.clone())?;
            let limiter = match wiring.limiter.clone() {
                Some(limiter) => Some(self.add_link(element, &(name + "_limiter"), limiter)?.up()),
                None => None,
            };
            self.zones.add_node(zone, host);
            self.zones.set_spoke(host, link.up(), link.down(), limiter).map_err(refuse)?;
        }

        let [prefix, suffix] = affixes(element)?;
        let implied = format!("{prefix}{id}_router{suffix}");
        self.add_router(element, element.text("router_id").unwrap_or(&implied), zone)?;
        Ok(zone)
    }

    fn add_hosts(
        &mut self,
        element: Element<'a>,
        radical: &Radical,
    ) -> Result<Vec<NodeId>, Problem> {
        let (hardware, [prefix, suffix]) = (Hardware::of(element)?, affixes(element)?);
        let before = self.hosts.len();
        let add = |number| self.add_host(element, &format!("{prefix}{number}{suffix}"), &hardware);
        let nodes = radical.numbers().map(add).collect();
        let cluster = element.text("id").map(std::sync::Arc::from);
        self.hosts[before..].iter_mut().for_each(|host| host.cluster.clone_from(&cluster));
        nodes
    }
}

/// Counts what all clusters would bring, so that none is built only to be refused.
pub(super) fn limit_size(platform: Element<'_>) -> Result<(), Problem> {
    add_sizes(platform, &mut 0)
}

fn add_sizes(parent: Element<'_>, total: &mut u64) -> Result<(), Problem> {
    for element in parent.children() {
        match element.tag() {
            Tag::Zone => add_sizes(element, total)?,
            Tag::Cluster | Tag::Cabinet => *total += hosts_and_links(element)?,
            _ => {}
        }
        if *total > MOST_GENERATED {
            return Err(element.fault(format_args!(
                "with its radical, clusters have {total} hosts and links; \
                 expected at most {MOST_GENERATED}"
            )));
        }
    }
    Ok(())
}

fn hosts_and_links(element: Element<'_>) -> Result<u64, Problem> {
    let hosts = element.required("radical", Radical::parse)?.len();
    let links = shape(element, hosts)?.map_or(hosts, |shape| shape.links().into());
    let extras = ["limiter_link", "loopback_bw"].into_iter().filter_map(|it| element.text(it));
    Ok(hosts * (1 + extras.count() as u64) + links)
}

impl Radical {
    fn parse(text: &str) -> Result<Self, Expected> {
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            Some(first.trim().parse().ok()?..=last.trim().parse().ok()?).filter(|r| !r.is_empty())
        };
        let ranges: Option<_> = text.split(',').map(range).collect();
        let expected = Expected("numbers up to 4294967295 and ascending ranges, such as 0-9,20");
        ranges.map(Self).ok_or(expected)
    }

    fn len(&self) -> u64 {
        self.0.iter().map(|range| u64::from(range.end() - range.start()) + 1).sum()
    }

    fn numbers(&self) -> impl Iterator<Item = u32> {
        self.0.iter().cloned().flatten()
    }
}

/// The shape of a cluster of so many hosts, unless it is flat.
fn shape(element: Element<'_>, hosts: u64) -> Result<Option<Shape>, Problem> {
    let groups = |text: &str| text.split(';').map(counts).collect::<Option<Vec<_>>>();
    let shape = match element.optional("topology", layout)?.unwrap_or(Layout::Flat) {
        Layout::Flat => {
            let expected = Expected("none, or a topology other than FLAT");
            return element.optional("topo_parameters", |_| Err(expected));
        }
        Layout::Torus => element.required("topo_parameters", |text| {
            Ok(Shape::torus(&counts(text).ok_or(Expected("the sides, such as 4,4,2"))?))
        })?,
        Layout::FatTree => {
            element.required("topo_parameters", |text| match groups(text).as_deref() {
                Some([levels, children, parents, cables]) if *levels == [children.len() as u32] => {
                    Ok(Shape::fat_tree(children, parents, cables))
                }
                _ => Err(Expected("levels;children;parents;cables, such as 2;4,4;1,2;1,2")),
            })?
        }
        Layout::Dragonfly => element.required("topo_parameters", |text| {
            let expected =
                "groups,cables;chassis,cables;routers,cables;hosts, such as 3,4;4,3;5,1;2";
            let shape = groups(text).as_deref().and_then(dragonfly).ok_or(Expected(expected))?;
            Ok(Shape::dragonfly(shape))
        })?,
    };
    let shape = shape.map_err(|error| element.fault(error))?;
    if u64::from(shape.hosts()) != hosts {
        return Err(element.fault(format_args!(
            "its radical has {hosts} numbers; expected the {} of its topo_parameters",
            shape.hosts()
        )));
    }
    Ok(Some(shape))
}

fn dragonfly(parameters: &[Vec<u32>]) -> Option<Dragonfly> {
    let parameters: Vec<_> = parameters.iter().map(Vec::as_slice).collect();
    let [&[groups, far], &[chassis, middle], &[routers, near], &[hosts]] = parameters[..] else {
        return None;
    };
    Some(Dragonfly::new(groups, chassis, routers, hosts).with_cables(far, middle, near))
}

fn layout(text: &str) -> Result<Layout, Expected> {
    let layouts = [
        ("FLAT", Layout::Flat),
        ("TORUS", Layout::Torus),
        ("FAT_TREE", Layout::FatTree),
        ("DRAGONFLY", Layout::Dragonfly),
    ];
    keyword(text, &layouts).ok_or(Expected("FLAT, TORUS, FAT_TREE or DRAGONFLY"))
}

fn backbone_sharing(text: &str) -> Result<Duplex, Expected> {
    sharing(text).ok().filter(|&duplex| duplex != Duplex::Full).ok_or(Expected("SHARED or FATPIPE"))
}

fn affixes(element: Element<'_>) -> Result<[&str; 2], Problem> {
    let [prefix, suffix] = ["prefix", "suffix"].map(|attribute| element.optional(attribute, affix));
    Ok([prefix?.unwrap_or(""), suffix?.unwrap_or("")])
}

fn affix(text: &str) -> Result<&str, Expected> {
    if text.len() <= LONGEST_AFFIX { Ok(text) } else { Err(Expected("at most 200 bytes")) }
}
