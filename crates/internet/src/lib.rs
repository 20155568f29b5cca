//! Internet routing for gridweave: OSPF within autonomous systems, and BGP between them.
//!
//! An [`Internet`] has the routes that the protocols converge to, computed directly, for any
//! network model. In a packet network the [`Protocols`] themselves can run, and follow failures.
//!
//! ```
//! use gridweave_internet::kernel::{Simulation, Span, Time};
//! use gridweave_internet::net::packet::{PacketModel, PacketNetwork};
//! use gridweave_internet::net::topology::{Link, Topology};
//! use gridweave_internet::{Asn, Bgp, Internet, Outcome, Protocols, Relationship};
//!
//! let mut graph = Topology::builder();
//! let [a, b, isp] = ["a", "b", "isp"].map(|name| graph.router(name));
//! let cable = Link::new("1Gbps".parse()?, Span::from_millis(5))?;
//! let peering = graph.connect(a, b, cable.clone());
//! graph.connect(a, isp, cable.clone());
//! graph.connect(b, isp, cable);
//!
//! let mut plan = Internet::builder(&graph.build());
//! plan.assign(a, Asn(1)).assign(b, Asn(2)).assign(isp, Asn(3));
//! plan.relate(Asn(1), Asn(2), Relationship::Peer);
//! plan.relate(Asn(1), Asn(3), Relationship::Provider);
//! plan.relate(Asn(2), Asn(3), Relationship::Provider);
//! plan.link_outage(peering, Time::from_secs(600), Span::FOREVER);
//! let internet = plan.build()?;
//! assert_eq!(internet.as_path(a, &internet.topology().route(a, b)?), [1, 2].map(Asn));
//!
//! let routers = Protocols::new().with_bgp(Bgp::new()).on(&internet)?;
//! let mut sim = Simulation::new(1);
//! let model = routers.install(PacketModel::new());
//! let network = PacketNetwork::new(&mut sim, "internet", internet.topology(), &model);
//! sim.run()?;
//!
//! // The peers miss each other's keepalives, and turn to their provider.
//! assert_eq!(routers.convergence(&sim, &network).outcome, Outcome::Converged);
//! let detour = routers.trace(&sim, &network, a, b).ok_or("no route")?;
//! assert_eq!(internet.as_path(a, &detour), [1, 3, 2].map(Asn));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | Describe ASes, relationships, prefixes and outages | [`InternetBuilder`] |
//! | Generate them | [`PowerLaw`] |
//! | Filter routes, and set preferences and communities | [`policy`] |
//! | Read converged routes, or find policies that have none | [`Internet`], [`Dispute`] |
//! | Run the protocols, and read how they converged | [`Protocols`], [`Routers`], [`Convergence`] |

mod bgp;
mod builder;
mod bytes;
mod converged;
mod error;
mod generate;
mod internet;
mod ospf;
mod plan;
pub mod policy;
mod protocols;
mod search;
mod terms;

pub use builder::{Costs, InternetBuilder};
pub use error::BuildError;
pub use generate::PowerLaw;
pub use gridweave_kernel as kernel;
pub use gridweave_net as net;
pub use internet::{Dispute, Internet, Routes};
pub use plan::Cause;
pub use protocols::{Bgp, Convergence, Counts, Episode, Ospf, Outcome, Protocols, Routers};
pub use terms::{Asn, BgpRoute, Block, PrefixId, Relationship};
