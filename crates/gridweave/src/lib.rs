//! A fast, exact simulator for grids, clusters and clouds.
//!
//! This crate only gathers the others. Each can be used alone, and each feature here brings in
//! those above it in the table.
//!
//! | Module | Feature | For |
//! | --- | --- | --- |
//! | `kernel` | always | Time, units, entities, processes, random streams, statistics |
//! | `resource` | `resource` | Machines, jobs, schedulers, reservations, outages, energy |
//! | `formats` | `formats` | Reading logs and job tables |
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

#[cfg(feature = "formats")]
pub use gridweave_formats as formats;
pub use gridweave_kernel as kernel;
#[cfg(feature = "report")]
pub use gridweave_report as report;
#[cfg(feature = "resource")]
pub use gridweave_resource as resource;
#[cfg(feature = "scenario")]
pub use gridweave_scenario as scenario;

/// The names that most models use.
pub mod prelude {
    pub use crate::kernel::random::{Distribution, Stream};
    pub use crate::kernel::units::{Bandwidth, Bytes, Energy, Money, Power, Speed, Work};
    pub use crate::kernel::{
        Address, Context, Entity, EntityRef, Handle, Process, Query, Request, Simulation, Span,
        Time,
    };
    #[cfg(feature = "resource")]
    pub use crate::resource::schedule::{Decision, Scheduler};
    #[cfg(feature = "resource")]
    pub use crate::resource::{Job, JobId, JobReport, Machine, Resource, Status, Submit};
    #[cfg(feature = "scenario")]
    pub use crate::scenario::{NoSettings, Registry, Scenario};
}
