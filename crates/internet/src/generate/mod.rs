//! Internet-like topologies, as the MicroGrid thesis's appendix A makes them.

mod graph;
mod hierarchy;

use graph::{Point, grow};
use gridweave_kernel::Span;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::{Link, NodeId, Topology, TopologyBuilder};
use hierarchy::{Hierarchy, Rank};

use crate::{Asn, BuildError, Internet, InternetBuilder, Relationship};

/// Light in fibre.
const KM_PER_SEC: f64 = 200_000.0;
const ACCESS_LATENCY: Span = Span::from_micros(100);
/// A link between two ASes joins the nearest of this many pairs of their routers.
const TRIES: usize = 16;
/// An AS with more BGP routers gets two route reflectors.
const LARGEST_MESH: usize = 8;
const MOST_NODES: u64 = 4_000_000;

/// A network of routers whose degrees follow a power law, spread over a square, in one AS or many.
///
/// Hosts are named `h0`, `h1` and so on, and are the first nodes. Routers are `r0` and so on, AS by
/// AS, and ASes are numbered from 1. A link's latency is that of fibre along the straight line.
///
/// With several ASes, their graph follows a power law too. The best connected are the *core*, which
/// are all peers and span the whole square. Those with one or two neighbours are *stubs*, which span
/// a tenth of its side and have the hosts. The others are *regional*, and span a third. Of two
/// neighbours the higher is the provider, and equals are peers. An AS that has no provider is given
/// one. A stub takes default routes, and all its providers but the best connected are backups.
///
/// ```
/// use gridweave_internet::PowerLaw;
///
/// let internet = PowerLaw::new(20).with_ases(10).with_hosts(50).generate(1)?.build()?;
/// let hosts: Vec<_> = internet.topology().hosts().collect();
/// let route = internet.topology().route(hosts[0], hosts[49])?;
/// assert_eq!(internet.as_path(hosts[0], &route).last(), Some(&internet.asn_of(hosts[49])));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct PowerLaw {
    routers: u32,
    ases: u32,
    hosts: u32,
    cores: u32,
    links: u32,
    side_km: f64,
    /// Of hosts' links, of those within an AS, and of those between ASes.
    bandwidths: [Bandwidth; 3],
    has_default_routes: bool,
    has_backups: bool,
}

struct Site {
    routers: Vec<(NodeId, Point)>,
    borders: Vec<NodeId>,
}

impl PowerLaw {
    /// One AS of this many routers, with no hosts.
    pub fn new(routers: u32) -> Self {
        Self {
            routers,
            ases: 1,
            hosts: 0,
            cores: 2,
            links: 2,
            side_km: 8_047.0,
            bandwidths: [1e8, 1e10, 1e10].map(|bits| Bandwidth::from_bytes_per_sec(bits / 8.0)),
            has_default_routes: true,
            has_backups: true,
        }
    }

    /// Sets the number of ASes, each with that many routers.
    pub fn with_ases(self, ases: u32) -> Self {
        Self { ases, ..self }
    }

    /// Sets the number of hosts in all. Each hangs on a random router, 0.1 ms away.
    pub fn with_hosts(self, hosts: u32) -> Self {
        Self { hosts, ..self }
    }

    /// Sets how many ASes are the core. The default is 2.
    pub fn with_core_ases(self, cores: u32) -> Self {
        Self { cores, ..self }
    }

    /// Sets with how many links each router joins its AS. The default is 2.
    pub fn with_links_per_router(self, links: u32) -> Self {
        Self { links, ..self }
    }

    /// Sets the side of the square in kilometres. The default is 8,047, or 5,000 miles.
    pub fn with_side_km(self, side_km: f64) -> Self {
        Self { side_km, ..self }
    }

    /// Sets the bandwidth of hosts' links. The default is 100 Mb/s.
    pub fn with_access_bandwidth(mut self, bandwidth: Bandwidth) -> Self {
        self.bandwidths[0] = bandwidth;
        self
    }

    /// Sets that of the links between the routers of an AS. The default is 10 Gb/s.
    pub fn with_internal_bandwidth(mut self, bandwidth: Bandwidth) -> Self {
        self.bandwidths[1] = bandwidth;
        self
    }

    /// Sets that of the links between ASes. The default is 10 Gb/s.
    pub fn with_external_bandwidth(mut self, bandwidth: Bandwidth) -> Self {
        self.bandwidths[2] = bandwidth;
        self
    }

    /// Sets whether stubs take default routes. By default they do.
    pub fn with_default_routes(self, has_default_routes: bool) -> Self {
        Self { has_default_routes, ..self }
    }

    /// Sets whether a stub's further providers are backups. By default they are.
    pub fn with_backups(self, has_backups: bool) -> Self {
        Self { has_backups, ..self }
    }

    /// The internet that follows from `seed`, to add to or to build.
    ///
    /// # Errors
    /// If a number or a bandwidth is impossible, or there would be more than four million nodes.
    pub fn generate(&self, seed: u64) -> Result<InternetBuilder, BuildError> {
        self.check()?;
        let (mut random, mut graph) = (Stream::new(seed, "power law"), Topology::builder());
        let hosts: Vec<_> =
            (0..self.hosts).map(|number| graph.host(&format!("h{number}"))).collect();
        let centres = scatter(self.ases, &mut random);
        let Hierarchy { ranks, pairs } = Hierarchy::new(&centres, self.cores as usize, &mut random);
        let sites = (0..).zip(&centres).zip(&ranks);
        let sites = sites.map(|((number, &centre), &rank)| {
            self.site(number, centre, rank, &mut graph, &mut random)
        });
        let mut sites = sites.collect::<Result<Vec<_>, _>>()?;
        for &(a, b) in &pairs {
            let mut any =
                |site: usize| sites[site].routers[random.below(self.routers.into()) as usize];
            let tries = [(); TRIES].map(|()| (any(a), any(b)));
            let length =
                |pair: &&((NodeId, Point), (NodeId, Point))| pair.0.1.distance(pair.1.1).to_bits();
            let &(from, to) = tries.iter().min_by_key(length).unwrap_or(&tries[0]);
            graph.connect(from.0, to.0, self.cable(2, from.1, to.1)?);
            sites[a].borders.push(from.0);
            sites[b].borders.push(to.0);
        }
        let lowest = ranks.iter().max();
        let stubs: Vec<_> = (0..sites.len()).filter(|&site| Some(&ranks[site]) == lowest).collect();
        let (access, mut homes) = (Link::new(self.bandwidths[0], ACCESS_LATENCY)?, Vec::new());
        for &host in &hosts {
            let site = stubs[random.below(stubs.len() as u64) as usize];
            let router = sites[site].routers[random.below(self.routers.into()) as usize].0;
            graph.connect(host, router, access.clone());
            homes.push((host, site));
        }

        let mut internet = Internet::builder(&graph.build());
        for (number, site) in sites.iter_mut().enumerate() {
            homes.extend(site.routers.iter().map(|router| (router.0, number)));
            site.borders.sort_unstable();
            site.borders.dedup();
            // The oldest routers are the best connected.
            for &(hub, _) in
                site.routers.iter().take(2).filter(|_| site.borders.len() > LARGEST_MESH)
            {
                internet.reflector(hub);
            }
        }
        for (node, site) in homes {
            internet.assign(node, asn(site));
        }
        self.relate(&ranks, &pairs, &mut internet);
        Ok(internet)
    }

    fn check(&self) -> Result<(), BuildError> {
        for (name, number, most, range) in [
            ("number of routers", self.routers, u32::MAX, "at least 1"),
            ("number of ASes", self.ases, u32::MAX, "at least 1"),
            ("number of core ASes", self.cores, 100, "1 to 100"),
            ("number of links for each router", self.links, 10, "1 to 10"),
        ] {
            if !(1..=most).contains(&number) {
                return Err(BuildError::Number(name, number.into(), range));
            }
        }
        if !(0.0..=1e9).contains(&self.side_km) {
            return Err(BuildError::Number("side in kilometres", self.side_km, "0 to 1e9"));
        }
        if u64::from(self.routers) * u64::from(self.ases) + u64::from(self.hosts) > MOST_NODES {
            return Err(BuildError::TooLarge("nodes", MOST_NODES));
        }
        self.bandwidths.iter().try_for_each(|&it| Ok(Link::new(it, Span::ZERO).map(drop)?))
    }

    /// Latencies are whole microseconds, so that a file holds them exactly.
    fn cable(&self, kind: usize, from: Point, to: Point) -> Result<Link, BuildError> {
        let micros = (from.distance(to) * self.side_km / KM_PER_SEC * 1e6).round() as u64;
        Ok(Link::new(self.bandwidths[kind], Span::from_micros(micros.max(1)))?)
    }

    fn site(
        &self,
        number: u32,
        centre: Point,
        rank: Rank,
        graph: &mut TopologyBuilder,
        random: &mut Stream,
    ) -> Result<Site, BuildError> {
        let side = match rank {
            Rank::Core => 1.0,
            Rank::Regional => 1.0 / 3.0,
            Rank::Stub => 0.1,
        };
        let points = scatter(self.routers, random);
        let place = |own: f64, centre: f64| centre * (1.0 - side) + own * side;
        let routers = (number * self.routers..).zip(&points).map(|(number, point)| {
            (
                graph.router(&format!("r{number}")),
                Point(place(point.0, centre.0), place(point.1, centre.1)),
            )
        });
        let routers: Vec<_> = routers.collect();
        for (a, b) in grow(&points, |_| self.links as usize, random) {
            graph.connect(routers[a].0, routers[b].0, self.cable(1, routers[a].1, routers[b].1)?);
        }
        Ok(Site { routers, borders: Vec::new() })
    }

    fn relate(&self, ranks: &[Rank], pairs: &[(usize, usize)], internet: &mut InternetBuilder) {
        let mut has_provider = vec![false; ranks.len()];
        for &(higher, lower) in pairs {
            let is_stub = ranks[lower] == Rank::Stub;
            let relationship = if ranks[higher] == ranks[lower] {
                Relationship::Peer
            } else if std::mem::replace(&mut has_provider[lower], true)
                && is_stub
                && self.has_backups
            {
                Relationship::BackupProvider
            } else {
                Relationship::Provider
            };
            internet.relate(asn(lower), asn(higher), relationship);
            if is_stub && self.has_default_routes {
                internet.take_default_routes(asn(lower));
            }
        }
    }
}

fn asn(site: usize) -> Asn {
    Asn(site as u32 + 1)
}

fn scatter(count: u32, random: &mut Stream) -> Vec<Point> {
    (0..count).map(|_| Point(random.unit(), random.unit())).collect()
}
