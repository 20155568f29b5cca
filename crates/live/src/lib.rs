//! Runs real, unmodified Linux programs on a simulated packet network, as MicroGrid did.
//!
//! ```no_run
//! use gridweave_live::kernel::Simulation;
//! use gridweave_live::net::packet::{PacketModel, PacketNetwork};
//! use gridweave_live::net::topology::{Link, Topology};
//! use gridweave_live::{Live, Program};
//!
//! let mut wan = Topology::builder();
//! let (laptop, web) = (wan.host("laptop"), wan.host("web"));
//! wan.connect(laptop, web, Link::new("10Mbps".parse()?, "40ms".parse()?)?);
//! let wan = wan.build();
//!
//! let mut live = Live::new(&wan);
//! let server = live.add(Program::new("server", web, ["python3", "-m", "http.server"]).as_server());
//! live.add(Program::new("fetch", laptop, ["curl", "http://web:8000/"]).after(server));
//!
//! let mut sim = Simulation::new(1);
//! let network = PacketNetwork::new(&mut sim, "wan", &wan, &PacketModel::new());
//! let report = live.run(&mut sim, &network)?;
//! assert_eq!(report.programs[1].exit_code, Some(0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The programs see their hosts' names and addresses, their clocks go at the run's
//! [rate](Live::set_rate), and their processors at the [speed](VirtualHost) of their hosts. Their
//! TCP and UDP share the network with whatever else the simulation sends, and cannot reach a real
//! one. Such a run depends on real timing, so no two are alike to the byte.
//!
//! It needs Linux with glibc, on x86-64 or 64-bit ARM. Elsewhere the crate builds, and
//! [`Live::start`] says so.

#![cfg_attr(not(runs_programs), allow(dead_code))]

mod directory;
mod error;
mod host;
#[cfg_attr(runs_programs, path = "linux/mod.rs")]
#[cfg_attr(not(runs_programs), path = "elsewhere.rs")]
mod imp;
mod live;
mod program;
mod report;
mod session;

pub use error::Error;
pub use gridweave_kernel as kernel;
pub use gridweave_net as net;
pub use host::VirtualHost;
pub use live::Live;
pub use program::{Program, ProgramId};
pub use report::{Counts, ProgramReport, Report};
pub use session::Session;
