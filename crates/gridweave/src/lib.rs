//! A fast, exact simulator for grids, clusters and clouds.
//!
//! This crate only gathers the others. Each can be used alone, and each feature here brings in
//! those that it needs.
//!
//! | Module | Feature | For |
//! | --- | --- | --- |
//! | `kernel` | always | Time, units, entities, processes, random streams, statistics |
//! | `resource` | `resource` | Machines, jobs, schedulers, reservations, outages, energy |
//! | `net` | `net` | Topologies, routes, transfers, bandwidth sharing, packets and sockets |
//! | `grid` | `grid` | Information service, brokers, Gridlets and workflows |
//! | `cloud` | `cloud` | Data centres, VMs, message-passing applications, migration |
//! | `internet` | `internet` | OSPF, BGP and generated Internet topologies |
//! | `parallel` | `parallel`, with `metis` (default) and `mpi` | Partitioning one run for threads or ranks |
//! | `live` | `live` | Real programs on a simulated network |
//! | `formats` | `formats` | Reading logs, platforms and tables |
//! | `scenario` | `scenario` | Running scenario files into result tables |
//! | `report` | `report` (default) | The HTML page of a run |
//!
//! ```
//! use gridweave::prelude::*;
//!
//! let mut sim = Simulation::new(1);
//! sim.spawn("sleeper", |p: Process| async move { p.hold(Span::from_hours(8)).await });
//! sim.run()?;
//! assert_eq!(sim.now(), Time::from_secs(28_800));
//! # Ok::<(), gridweave::kernel::RunError>(())
//! ```

#[cfg(feature = "cloud")]
pub use gridweave_cloud as cloud;
#[cfg(feature = "formats")]
pub use gridweave_formats as formats;
#[cfg(feature = "grid")]
pub use gridweave_grid as grid;
#[cfg(feature = "internet")]
pub use gridweave_internet as internet;
pub use gridweave_kernel as kernel;
#[cfg(feature = "live")]
pub use gridweave_live as live;
#[cfg(feature = "net")]
pub use gridweave_net as net;
#[cfg(feature = "parallel")]
pub use gridweave_parallel as parallel;
#[cfg(feature = "report")]
pub use gridweave_report as report;
#[cfg(feature = "resource")]
pub use gridweave_resource as resource;
#[cfg(feature = "scenario")]
pub use gridweave_scenario as scenario;

/// The names that most models use.
pub mod prelude {
    #[cfg(feature = "cloud")]
    pub use crate::cloud::{Cloud, Cloudlet, DataCentre, Infrastructure, Submission, Vm, VmId};
    #[cfg(feature = "grid")]
    pub use crate::grid::policy::{Choose, Market, Policy, Quote, Round};
    #[cfg(feature = "grid")]
    pub use crate::grid::{Grid, Gridlet, GridletReport, Location, User};
    #[cfg(feature = "internet")]
    pub use crate::internet::{Asn, Internet, Protocols};
    pub use crate::kernel::random::{Distribution, Stream};
    pub use crate::kernel::units::{Bandwidth, Bytes, Energy, Money, Power, Speed, Work};
    pub use crate::kernel::{
        Address, Context, Entity, EntityRef, Handle, Process, Query, Request, Simulation, Span,
        Status, Time,
    };
    #[cfg(feature = "net")]
    pub use crate::net::packet::socket::{Endpoint, Host, Probe, SocketError};
    #[cfg(feature = "net")]
    pub use crate::net::packet::{PacketModel, PacketNetwork, Traffic};
    #[cfg(feature = "net")]
    pub use crate::net::topology::{Link, NodeId, Topology};
    #[cfg(feature = "net")]
    pub use crate::net::{FlowModel, Network, Transfer, TransferId, TransferReport};
    #[cfg(feature = "resource")]
    pub use crate::resource::schedule::{Decision, Scheduler};
    #[cfg(feature = "resource")]
    pub use crate::resource::{Job, JobId, JobReport, Machine, Resource, Submit};
    #[cfg(feature = "scenario")]
    pub use crate::scenario::{NoSettings, Quantity, Registry, Scenario};
}
