//! Clouds for gridweave: data centres, virtual machines, and applications that pass messages.
//!
//! ```
//! use gridweave_cloud::{
//!     Cloud, DataCentre, Fabric, Host, Infrastructure, JobId, Pattern, Submission, Switches, Vm,
//!     VmId,
//! };
//! use gridweave_cloud::kernel::{Simulation, Span};
//! use gridweave_cloud::net::{FlowModel, Network};
//!
//! let switch = Fabric::star(Switches::new("100Mbps".parse()?));
//! let host = Host::new(4, "2Gflops".parse()?, "4GB".parse()?);
//! let lab = DataCentre::new("lab", switch).with_hosts(4, host);
//! let infrastructure = Infrastructure::builder().data_centre(lab).build()?;
//!
//! let mut sim = Simulation::new(1);
//! let network = Network::new(&mut sim, "lan", infrastructure.topology(), &FlowModel::max_min());
//! let cloud = Cloud::builder(&infrastructure, &network).add_to(&mut sim, "cloud");
//! for id in 0..8 {
//!     sim.send(cloud, Vm::new(VmId(id), 2, "1.5GB".parse()?), Span::ZERO);
//! }
//! let broadcast = Pattern::broadcast(8).with_bytes("4MB".parse()?).build()?;
//! sim.send(cloud, Submission::new(JobId(1), broadcast), Span::ZERO);
//! sim.run()?;
//!
//! // One receiver shares the sender's host, so six messages share its link.
//! let reports = sim[cloud].take_applications();
//! assert_eq!(reports[0].response_time(), Some(Span::from_millis(1_920)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | Describe hosts, switches and wide-area links | [`Infrastructure`], [`DataCentre`], [`Fabric`] |
//! | Start, move and stop VMs | [`Cloud`], [`Vm`], [`Migrate`], [`Stop`] |
//! | Run work on them | [`Submission`], [`Cloudlet`], [`Pattern`], [`NetworkCloudlet`] |
//! | Read energy, cost and service levels | [`Cloud::totals`], [`Cloud::host_usage`] |
//! | Choose hosts for VMs, and VMs for tasks | [`placement`], [`mapping`] |
//! | Consolidate or autoscale | [`control`] |

mod application;
mod cloud;
pub mod control;
mod error;
mod happening;
mod infrastructure;
mod load;
pub mod mapping;
mod max_tree;
mod outcome;
pub mod placement;
mod view;
mod vm;

pub use application::{
    Application, ApplicationError, Cloudlet, NetworkCloudlet, Pattern, Stage, Submission, Tier,
};
pub use cloud::{Cloud, CloudBuilder, Sample, Totals};
pub use error::BuildError;
pub use gridweave_kernel as kernel;
pub use gridweave_kernel::Status;
pub use gridweave_net as net;
pub use gridweave_resource as resource;
pub use gridweave_resource::{Failures, JobId, Outage, PowerCurve};
pub use happening::Happening;
pub use infrastructure::{
    DataCentre, DataCentreId, Fabric, Host, HostId, HostState, Infrastructure,
    InfrastructureBuilder, Level, SwitchTraffic, Switches,
};
pub use load::Load;
pub use outcome::{
    Activity, ApplicationReport, HostUsage, MigrationReport, Reason, Stay, Step, TaskReport,
    VmReport, Wait,
};
pub use view::{HostView, VmView};
pub use vm::{Migrate, PoolId, Scheduling, Stop, Vm, VmId};
