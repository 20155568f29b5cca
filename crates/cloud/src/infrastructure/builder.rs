//! Describing data centres, and putting them together.

use std::iter;
use std::sync::Arc;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Money;
use gridweave_net::topology::{Link, NodeId, Topology, TopologyBuilder};
use gridweave_resource::{Failures, Outage, Outages};

use super::routes::Routes;
use super::size::Size;
use super::wiring::{Site, Wiring};
use super::{Centre, Fabric, Host, Infrastructure, Level, Parts};
use crate::BuildError;

const MOST_HOSTS: usize = 5_000_000;

/// Hosts on one fabric.
#[derive(Clone, Debug)]
#[must_use]
pub struct DataCentre {
    pub(super) name: String,
    fabric: Fabric,
    pub(crate) groups: Vec<(u32, Host)>,
    pub(crate) energy_price: Money,
    outages: Vec<Outage>,
    failures: Option<Failures>,
}

impl DataCentre {
    /// A data centre with no hosts yet. Its name has no dot. Its nodes are named `NAME.h0`,
    /// `NAME.edge0`, `NAME.aggregate0`, `NAME.root0` and so on, and `NAME.gateway`.
    pub fn new(name: &str, fabric: Fabric) -> Self {
        Self {
            name: name.to_owned(),
            fabric,
            groups: Vec::new(),
            energy_price: Money::ZERO,
            outages: Vec::new(),
            failures: None,
        }
    }

    /// Adds hosts of one kind. They fill the edge switches in order.
    pub fn with_hosts(mut self, count: u32, host: Host) -> Self {
        self.groups.extend((count > 0).then_some((count, host)));
        self
    }

    /// Sets the price of a kilowatt-hour. The default is nothing.
    pub fn with_energy_price(self, energy_price: Money) -> Self {
        Self { energy_price, ..self }
    }

    /// Adds an outage of all hosts, or of one by its number within this data centre.
    pub fn with_outage(mut self, outage: Outage) -> Self {
        self.outages.push(outage);
        self
    }

    /// Makes its hosts fail at random.
    pub fn with_failures(self, failures: Failures) -> Self {
        Self { failures: Some(failures), ..self }
    }

    fn size(&self) -> usize {
        self.groups.iter().map(|&(count, _)| count as usize).sum()
    }

    /// The outages of a data centre that has been checked.
    pub(crate) fn draw_outages(&self, random: &Stream) -> Option<Outages> {
        if self.outages.is_empty() && self.failures.is_none() {
            return None;
        }
        let random = random.fork(&format!("data centre {}", self.name));
        Outages::draw(self.size(), &self.outages, self.failures.clone(), &random).ok()
    }

    fn check(&self, size: &mut Size) -> Result<(), BuildError> {
        if self.name.is_empty() || self.name.contains('.') {
            return Err(BuildError::Name(self.name.clone()));
        }
        if self.groups.is_empty() {
            return Err(BuildError::NoHosts);
        }
        if !(0.0..f64::INFINITY).contains(&self.energy_price.as_amount()) {
            return Err(BuildError::Price(self.energy_price));
        }
        self.groups.iter().try_for_each(|(_, host)| host.check())?;
        size.admit(&self.fabric, self.size())?;
        Outages::draw(self.size(), &self.outages, None, &Stream::new(0, ""))?;
        Ok(())
    }

    fn blame(&self, cause: BuildError) -> BuildError {
        BuildError::InDataCentre { name: self.name.clone(), cause: Box::new(cause) }
    }
}

/// Builds an [`Infrastructure`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct InfrastructureBuilder {
    centres: Vec<DataCentre>,
    links: Vec<([String; 2], Link)>,
}

impl InfrastructureBuilder {
    /// Adds a data centre.
    pub fn data_centre(mut self, centre: DataCentre) -> Self {
        self.centres.push(centre);
        self
    }

    /// Joins the gateways of two data centres. Data takes the way of least latency between them.
    pub fn wide_area_link(mut self, from: &str, to: &str, link: Link) -> Self {
        self.links.push(([from, to].map(str::to_owned), link));
        self
    }

    /// The infrastructure.
    ///
    /// # Errors
    /// If there is no host, a number is impossible, a fabric has too few ports, or a name is
    /// repeated or unknown; or past 5 million hosts, 1 million switches or 10 million links.
    pub fn build(self) -> Result<Infrastructure, BuildError> {
        if self.centres.is_empty() {
            return Err(BuildError::NoHosts);
        }
        if self.centres.iter().map(DataCentre::size).sum::<usize>() > MOST_HOSTS {
            return Err(BuildError::TooLarge("hosts", MOST_HOSTS));
        }
        let mut total = Size::default();
        for centre in &self.centres {
            centre.check(&mut total).map_err(|cause| centre.blame(cause))?;
        }
        let (mut builder, mut wide_area) = (Topology::builder(), Topology::builder());
        let (mut nodes, mut kinds, mut hosts) = (Vec::new(), Vec::new(), Vec::new());
        for centre in &self.centres {
            if wide_area.node(&centre.name).is_some() {
                return Err(BuildError::RepeatedName(centre.name.clone()));
            }
            wide_area.router(&centre.name);
            let names = (0..centre.size()).map(|number| format!("{}.h{number}", centre.name));
            nodes.extend(names.map(|name| builder.host(&name)));
            for (count, host) in &centre.groups {
                hosts.extend(iter::repeat_n(kinds.len() as u32, *count as usize));
                kinds.push(host.clone());
            }
        }

        let (mut centres, mut switches, mut gateways) = (Vec::new(), Vec::new(), Vec::new());
        let (mut first, has_gateways) = (0, !self.links.is_empty());
        for spec in self.centres {
            let gateway = has_gateways.then(|| builder.router(&format!("{}.gateway", spec.name)));
            let own = first..first + spec.size();
            let site =
                &mut Site { name: &spec.name, builder: &mut builder, switches: &mut switches };
            let wiring = Wiring::lay(&spec.fabric, &nodes[own.clone()], gateway, site);
            let wiring = wiring.map_err(|cause| spec.blame(cause))?;
            switches.extend(gateway.map(|node| (node, Level::Gateway)));
            gateways.extend(gateway);
            centres.push(Centre { hosts: own.start as u32..own.end as u32, wiring, spec });
            first = own.end;
        }

        let mut wide_links = Vec::new();
        for (names, link) in self.links {
            let [from, to] = ends(&wide_area, &names)?;
            wide_area.connect(from, to, link.clone());
            wide_links.push(builder.connect(gateways[from.index()], gateways[to.index()], link));
        }
        let (centres, wide_area): (Arc<[_]>, _) = (centres.into(), wide_area.build());
        let gateways = wide_area.nodes().collect();
        let routes = Routes { centres: Arc::clone(&centres), wide_area, gateways, wide_links };
        let parts = Parts { centres, kinds, hosts, nodes, switches };
        Ok(Infrastructure { topology: builder.build_with(routes), parts: Arc::new(parts) })
    }
}

fn ends(wide_area: &TopologyBuilder, [from, to]: &[String; 2]) -> Result<[NodeId; 2], BuildError> {
    if from == to {
        return Err(BuildError::LinkToItself(from.clone()));
    }
    let find = |name: &str| {
        wide_area.node(name).ok_or_else(|| BuildError::NoSuchDataCentre(name.to_owned()))
    };
    Ok([find(from)?, find(to)?])
}
