//! The packet model: store-and-forward links with finite queues, and TCP or UDP over them.
//!
//! ```
//! use gridweave_kernel::{Process, Simulation, Span};
//! use gridweave_net::packet::{PacketModel, PacketNetwork, Traffic};
//! use gridweave_net::topology::{Link, generate};
//! use gridweave_net::{Network, Status, Transfer};
//!
//! let link = Link::new("10Mbps".parse()?, Span::from_millis(5))?.with_loss(0.01)?;
//! let star = generate::star(3, &link)?;
//! let hosts: Vec<_> = star.hosts().collect();
//!
//! let mut sim = Simulation::new(1);
//! let packets = PacketNetwork::new(&mut sim, "lan", &star, &PacketModel::new());
//! let noise = Traffic::poisson(hosts[2], hosts[0], "2Mbps".parse()?);
//! packets.generate(&mut sim, "noise", &noise, Span::ZERO)?;
//!
//! let network = Network::from(packets.clone());
//! let upload = Transfer::new(hosts[1], hosts[0], "1MB".parse()?);
//! let user = sim.spawn("user", move |p: Process| async move { network.transfer(&p, upload).await });
//! sim.run()?;
//! assert_eq!(sim[user].output().map(|report| report.status()), Some(Status::Done));
//! assert!(packets.totals(&sim).retransmissions > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | Choose the transport and the forwarding | [`PacketModel`] |
//! | Tune TCP, or write a congestion control | [`tcp`] |
//! | Choose or write a queue discipline | [`queue`] |
//! | Write a protocol, or ping | [`socket`] |
//! | Write a routing protocol | [`router`] |
//! | Load the network | [`Traffic`] |
//! | Read drops, queues and windows, or capture a link | [`PacketNetwork`], [`PcapWriter`] |

mod capture;
mod forwarding;
mod layout;
mod model;
mod network;
mod parcel;
mod port;
pub mod queue;
mod ranges;
mod reading;
pub mod router;
pub mod socket;
mod station;
mod stats;
mod survey;
pub mod tcp;
mod traffic;

pub use capture::{Frame, PcapWriter, address_of};
pub use model::{Forwarding, ModelError, PacketModel, Transport};
pub use network::PacketNetwork;
pub use parcel::FlowKey;
pub(crate) use station::Cancel;
pub use station::WindowHistory;
pub use stats::{Cause, Drops, FlowKind, FlowStats, PacketTotals, QueueStats};
pub use traffic::{Traffic, TrafficError, TrafficId, TrafficReport};
