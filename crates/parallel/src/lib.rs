//! Partitions a simulation, so that [one run can use many cores](gridweave_kernel::parallel).
//!
//! The methods are those of section 5.4 of Liu's MicroGrid thesis. [`Weights`] say where the work
//! will be, and a [`Partitioner`] balances it while it cuts only long and quiet links.
//!
//! ```
//! use gridweave_parallel::kernel::{Simulation, Span, Time};
//! use gridweave_parallel::net::packet::{PacketModel, PacketNetwork, Traffic};
//! use gridweave_parallel::net::topology::{Link, Topology};
//! use gridweave_parallel::{Partitioner, Weights};
//!
//! let mut builder = Topology::builder();
//! let nodes = ["a", "b", "c", "d"].map(|name| builder.host(name));
//! for (pair, millis) in nodes.windows(2).zip([1, 20, 1]) {
//!     builder.connect(pair[0], pair[1], Link::new("1Gbps".parse()?, Span::from_millis(millis))?);
//! }
//! let mut sim = Simulation::new(1);
//! let network = PacketNetwork::new(&mut sim, "line", &builder.build(), &PacketModel::new());
//! let traffic = Traffic::poisson(nodes[0], nodes[3], "10Mbps".parse()?);
//! network.generate(&mut sim, "load", &traffic, Span::ZERO)?;
//!
//! let weights = Weights::of_topology(&sim, &network);
//! let partition = Partitioner::new(2).divide(sim.layout(), &weights)?;
//! assert_eq!(partition.least_cut_latency(), Some(Span::from_millis(20)));
//! sim.split(partition.of_families())?;
//! sim.run_until(Time::from_secs(1))?;
//! assert!(network.totals(&sim).delivered > 700);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Feature | Gives |
//! | --- | --- |
//! | `metis` (default) | METIS as the graph partitioner. Without it, partitions are grown breadth first |
//! | `mpi` | `Mpi`, the ranks of an MPI job |

mod cutter;
mod graph;
#[cfg(feature = "mpi")]
mod mpi;
mod partition;
mod partitioner;
mod profile;
mod weights;

pub use gridweave_kernel as kernel;
pub use gridweave_kernel::parallel::{Load, RankError, Ranks, Role, SplitError};
pub use gridweave_net as net;
pub use partition::Partition;
pub use partitioner::{PartitionError, Partitioner};
pub use profile::Profile;
pub use weights::{Demand, Weights};

#[cfg(feature = "mpi")]
pub use self::mpi::{Mpi, MpiError};
