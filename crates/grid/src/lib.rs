//! Grid services for gridweave: information services, economic brokers, Gridlets and workflows.
//!
//! ```
//! use gridweave_grid::kernel::units::{Money, Speed, Work};
//! use gridweave_grid::kernel::{Simulation, Span};
//! use gridweave_grid::policy::Cost;
//! use gridweave_grid::resource::{Machine, Resource};
//! use gridweave_grid::{Grid, Gridlet, JobId, Location, User};
//!
//! let mut sim = Simulation::new(1);
//! let mut grid = Grid::new();
//! for (name, price) in [("cheap", 1.0), ("dear", 5.0)] {
//!     let machine = Machine::new(1, Speed::from_mips(100.0));
//!     let resource = Resource::builder().machine(machine).price(Money::from_amount(price));
//!     let resource = sim.add(name, resource.build()?);
//!     grid.add_site(&mut sim, name, resource, Location::ANYWHERE)?;
//! }
//! let user = User::new(Cost::new()).with_deadline(Span::from_secs(80));
//! let broker = grid.add_broker(&mut sim, "user", user, Location::ANYWHERE)?;
//! for id in 0..10 {
//!     sim.send(broker, Gridlet::new(JobId(id), Work::from_mi(1_000.0)), Span::ZERO);
//! }
//! sim.run()?;
//!
//! // The cheap site has time for eight Gridlets of 10 s, and the dear one takes the other two.
//! let account = sim[broker].account();
//! assert_eq!((account.done, account.spent), (10, Money::from_amount(80.0 + 100.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | Put resources on a grid, in regions and on a network | [`Grid`] |
//! | Give a user a policy, a deadline and a budget | [`User`] |
//! | Submit work, and hear how it went | [`Gridlet`], [`GridletReport`], [`Account`] |
//! | Inspect, cancel, pause, resume or move it | [`Control`] |
//! | Write a broker's policy | [`policy`] |
//! | Run a task graph | [`workflow`] |

mod broker;
mod control;
mod grid;
mod gridlet;
mod happening;
mod hours;
mod outcome;
pub mod policy;
mod services;
pub mod workflow;

pub use broker::{Account, Bag, Broker, User};
pub use control::{Control, ControlError, GridletProgress};
pub use grid::{Grid, Location, RegionId, SiteId};
pub use gridlet::Gridlet;
pub use gridweave_kernel as kernel;
pub use gridweave_kernel::Status;
pub use gridweave_net as net;
pub use gridweave_resource as resource;
pub use gridweave_resource::JobId;
pub use happening::Happening;
pub use hours::{HoursError, WorkingHours};
pub use outcome::{GridletReport, Reason, Stage};
