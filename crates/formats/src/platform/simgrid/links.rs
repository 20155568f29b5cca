//! Links, and the names by which routes know them.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Direction, Duplex, Hop, Link, LinkId};
use rustc_hash::FxHashMap;

use super::element::Element;
use super::traces::Target;
use super::units::keyword;
use super::{Reader, Routing, Zone};
use crate::error::Problem;
use crate::number::Expected;

pub(super) const UNKNOWN_LINK: Expected = Expected("a link declared above");

/// The endings that name one half of a split-duplex link.
const HALVES: [(&str, Direction); 2] =
    [("_UP", Direction::Forward), ("_DOWN", Direction::Backward)];

#[derive(Default)]
pub(super) struct LinkNames(FxHashMap<Box<str>, Named>);

#[derive(Clone, Copy)]
pub(super) struct Named {
    pub(super) link: LinkId,
    pub(super) is_split: bool,
}

impl Named {
    pub(super) fn up(self) -> Hop {
        Hop::new(self.link, Direction::Forward)
    }

    /// Only a split link has a second half, so any other is the same hop both ways.
    pub(super) fn down(self) -> Hop {
        if self.is_split { self.up().reversed() } else { self.up() }
    }
}

impl LinkNames {
    pub(super) fn whole(&self, name: &str) -> Option<Named> {
        self.0.get(name).copied()
    }

    pub(super) fn half(&self, name: &str) -> Option<Hop> {
        HALVES.iter().find_map(|&(ending, direction)| {
            let whole = self.whole(name.strip_suffix(ending)?).filter(|whole| whole.is_split)?;
            Some(Hop::new(whole.link, direction))
        })
    }

    /// The name, or that of one of its halves, if some link already has it.
    fn clash(&self, name: &str, is_split: bool) -> Option<String> {
        if self.whole(name).is_some() || self.half(name).is_some() {
            return Some(name.to_owned());
        }
        let halves = HALVES.iter().filter(|_| is_split);
        halves.map(|(ending, _)| [name, ending].concat()).find(|half| self.whole(half).is_some())
    }
}

impl<'a> Reader<'a> {
    pub(super) fn link(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        let is_wifi =
            element.text("sharing_policy").is_some_and(|p| p.eq_ignore_ascii_case("WIFI"));
        let link = if is_wifi {
            element.skip("Wi-Fi links, taken as shared ones");
            let first = |rates: &str| element.measure(rates.split([',', ';']).next().unwrap_or(""));
            let bandwidth = element.required("bandwidth", first)?;
            let latency = element.quantity("latency")?.unwrap_or_default();
            new_link(element, bandwidth, latency, Duplex::Shared)?
        } else {
            let duplex = element.optional("sharing_policy", sharing)?.unwrap_or(Duplex::Shared);
            required_link(element, ["bandwidth", "latency"], duplex)?
        };
        let named = self.add_link(element, element.name("id")?, link)?;
        if is_wifi && zone.routing == Routing::Wifi {
            self.zones.set_backbone(zone.id, named.up()).map_err(|error| element.fault(error))?;
        }

        self.traces.attach("bandwidth_file", element, Target::Bandwidth(named.link));
        self.traces.attach("latency_file", element, Target::Latency(named.link));
        self.traces.attach_state(element, Target::LinkState(named.link))?;
        for property in element.children() {
            let is_power = property.text("id").is_some_and(|id| id.starts_with("watt"));
            property.skip(if is_power { "power figures of links" } else { "other properties" });
        }
        Ok(())
    }

    pub(super) fn backbone(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        let link = required_link(element, ["bandwidth", "latency"], Duplex::Shared)?;
        let named = self.add_link(element, element.name("id")?, link)?;
        self.zones.set_backbone(zone.id, named.up()).map_err(|error| element.fault(error))
    }

    pub(super) fn host_link(&mut self, element: Element<'a>) -> Result<(), Problem> {
        let hop = |name: &str| match self.link_names.whole(name) {
            Some(whole) if whole.is_split => {
                Err(Expected("one half of this split-duplex link, named with _UP or _DOWN"))
            }
            Some(whole) => Ok(whole.up()),
            None => self.link_names.half(name).ok_or(UNKNOWN_LINK),
        };
        let (up, down) = (element.required("up", hop)?, element.required("down", hop)?);
        let host = self.node(element, "id")?;
        self.zones.set_spoke(host, up, down, None).map_err(|error| element.fault(error))
    }

    /// Adds a link that `element` declares or implies.
    pub(super) fn add_link(
        &mut self,
        element: Element<'a>,
        name: &str,
        link: Link,
    ) -> Result<Named, Problem> {
        let is_split = link.duplex() == Duplex::Full;
        if let Some(taken) = self.link_names.clash(name, is_split) {
            return Err(element.repeated("link", &taken));
        }
        let named = Named { link: self.builder.add_link(name, link), is_split };
        self.link_names.0.insert(name.into(), named);
        Ok(named)
    }
}

/// The link that two attributes give the bandwidth and the latency of, if they do.
pub(super) fn optional_link(
    element: Element<'_>,
    [bandwidth, latency]: [&str; 2],
    duplex: Duplex,
) -> Result<Option<Link>, Problem> {
    match (element.quantity(bandwidth)?, element.quantity(latency)?.unwrap_or_default()) {
        (Some(bandwidth), latency) => new_link(element, bandwidth, latency, duplex).map(Some),
        (None, Span::ZERO) => Ok(None),
        (None, _) => Err(element.lacks(bandwidth)),
    }
}

pub(super) fn required_link(
    element: Element<'_>,
    attributes: [&str; 2],
    duplex: Duplex,
) -> Result<Link, Problem> {
    optional_link(element, attributes, duplex)?.ok_or_else(|| element.lacks(attributes[0]))
}

/// A shared link without latency, if the attribute gives its bandwidth.
pub(super) fn instant_link(element: Element<'_>, bandwidth: &str) -> Result<Option<Link>, Problem> {
    let link = |bandwidth| new_link(element, bandwidth, Span::ZERO, Duplex::Shared);
    element.quantity(bandwidth)?.map(link).transpose()
}

fn new_link(
    element: Element<'_>,
    bandwidth: Bandwidth,
    latency: Span,
    duplex: Duplex,
) -> Result<Link, Problem> {
    Ok(Link::new(bandwidth, latency).map_err(|error| element.fault(error))?.with_duplex(duplex))
}

pub(super) fn sharing(text: &str) -> Result<Duplex, Expected> {
    let policies = [
        ("SHARED", Duplex::Shared),
        ("SPLITDUPLEX", Duplex::Full),
        ("FULLDUPLEX", Duplex::Full),
        ("FATPIPE", Duplex::FatPipe),
    ];
    keyword(text, &policies).ok_or(Expected("SHARED, SPLITDUPLEX or FATPIPE"))
}
