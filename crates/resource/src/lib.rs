//! Clusters and multiprocessors for gridweave: PEs, machines, jobs, and the policies between them.
//!
//! ```
//! use gridweave_resource::kernel::units::{Speed, Work};
//! use gridweave_resource::kernel::{Process, Simulation, Span, Time};
//! use gridweave_resource::schedule::Easy;
//! use gridweave_resource::{Job, JobId, JobReport, Machine, Resource, Submit};
//!
//! let mut sim = Simulation::new(1);
//! let node = Machine::new(4, Speed::from_mips(1000.0));
//! let cluster = Resource::builder().machines(2, node).space_shared(Easy::new()).build()?;
//! let cluster = sim.add("cluster", cluster);
//!
//! let user = sim.spawn("user", move |p: Process<JobReport>| async move {
//!     for id in 0..2 {
//!         let job = Job::new(JobId(id), Work::from_mi(60_000.0)).with_pes(6);
//!         p.send(cluster, Submit::new(job, p.address()), Span::ZERO);
//!     }
//!     [p.receive().await.finished, p.receive().await.finished]
//! });
//! sim.run()?;
//!
//! assert_eq!(sim[user].output(), Some(&[60, 120].map(|secs| Some(Time::from_secs(secs)))));
//! let now = sim.now();
//! assert_eq!(sim[cluster].usage(now).utilisation, 0.75);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Messages
//!
//! | To | Send a [`Resource`] | Back comes |
//! | --- | --- | --- |
//! | Run a job | [`Submit`] | one [`JobReport`], when it leaves |
//! | Steer it | [`Cancel`], [`Pause`], [`Resume`] | as a request: whether it worked |
//! | See how far it is | a request of [`Inspect`] | [`JobProgress`] |
//! | See how busy it is | a request of [`ReadLoad`] | [`Load`] |
//! | Look for room | a request of [`CountFree`] or [`FindSlot`] | a count, or a [`Slot`] |
//! | Reserve PEs | a request of [`Book`] or [`Unbook`] | a [`ReservationId`], or whether it worked |
//!
//! To write a policy of your own, see [`schedule`].

mod calendar;
mod error;
mod happening;
mod job;
mod ledger;
mod local_load;
mod machine;
mod messages;
mod outage;
mod outcome;
mod pool;
mod power;
mod resource;
pub mod schedule;
mod shares;

pub use error::BuildError;
pub use gridweave_kernel as kernel;
pub use gridweave_kernel::Status;
pub use happening::{Happening, MachineChange, Outages};
pub use job::{Demand, Job, JobId};
pub use ledger::ReservationId;
pub use local_load::{LocalLoad, Weekday};
pub use machine::{Machine, StandardPe};
pub use messages::{
    Book, BookingError, Cancel, ControlError, CountFree, FindSlot, Inspect, JobProgress, Load,
    Pause, ReadLoad, Resume, Slot, Submit, Unbook,
};
pub use outage::{Failures, Outage};
pub use outcome::{JobReport, JobState, Reason};
pub use power::PowerCurve;
pub use resource::{Characteristics, Resource, ResourceBuilder, Usage};
