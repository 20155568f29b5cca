//! Networks for gridweave: topologies, routes, and transfers as fluid flows or as packets.
//!
//! ```
//! use gridweave_net::kernel::{Process, Simulation, Span};
//! use gridweave_net::topology::{Link, generate};
//! use gridweave_net::{FlowModel, Network, Transfer};
//!
//! let link = Link::new("10MB/s".parse()?, Span::from_millis(5))?;
//! let star = generate::star(3, &link)?;
//! let hosts: Vec<_> = star.hosts().collect();
//!
//! let mut sim = Simulation::new(1);
//! let network = Network::new(&mut sim, "lan", &star, &FlowModel::tcp_fair());
//! for &sender in &hosts[1..] {
//!     let upload = Transfer::new(sender, hosts[0], "50MB".parse()?);
//!     let network = network.clone();
//!     sim.spawn(star.name(sender), move |p: Process| async move {
//!         let report = network.transfer(&p, upload).await;
//!         // Two links of latency, and then half of the receiver's bandwidth.
//!         assert_eq!(report.duration(), Some(Span::from_millis(10_010)));
//!     });
//! }
//! sim.run()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | Describe or generate a network | [`topology`] |
//! | Start and cancel transfers, from entities or processes | [`Network`] |
//! | Choose how bandwidth is shared | [`FlowModel`] |
//! | Share it by a rule of your own | [`sharing`] |
//! | Simulate packets, TCP and sockets | [`packet`] |

mod flow;
mod happening;
mod model;
mod network;
pub mod packet;
pub mod sharing;
pub mod topology;
mod transfer;
mod usage;

pub use gridweave_kernel as kernel;
pub use gridweave_kernel::Status;
pub use happening::Happening;
pub use model::{FlowModel, Weights};
pub use network::{Model, Network};
pub use transfer::{Reason, Transfer, TransferId, TransferReport};
pub use usage::LinkUsage;
