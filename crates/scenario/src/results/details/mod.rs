//! What the report's charts show, collected as rows pass, in memory that does not grow with them.
//!
//! Times are seconds since the run's start.

mod cloud;
mod distribution;
mod jobs;
mod meters;
mod packets;
mod routing;
mod stays;
mod timeline;
mod transfers;

use std::sync::Arc;

pub(crate) use cloud::{CloudCollector, TRACED_APPLICATIONS};
pub use cloud::{CloudDetails, HostDetails, Traced, VmStay};
pub use distribution::Distribution;
use gridweave_kernel::Time;
pub(crate) use jobs::JobCollector;
pub use jobs::JobDetails;
pub(crate) use meters::Meters;
pub use meters::Readings;
pub use packets::{Line, PacketDetails};
pub use routing::RoutingDetails;
pub use stays::{Stay, Stays};
pub use timeline::Curve;
pub use transfers::NetworkDetails;
pub(crate) use transfers::TransferCollector;

/// More about a run than its summary holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct Details {
    /// What the jobs' rows tell.
    pub jobs: JobDetails,
    /// What the resources' meters tell, unless there are too many to read often.
    pub readings: Option<Readings>,
    /// What the transfers' rows and the links tell.
    pub network: Option<NetworkDetails>,
    /// What the packets tell, under the packet model.
    pub packets: Option<PacketDetails>,
    /// What routers did, if they ran a protocol.
    pub routing: Option<RoutingDetails>,
    /// What the cloud's reports and history tell.
    pub cloud: Option<CloudDetails>,
}

/// Details that travel with a summary. They are no figure of it, so they never make two differ.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attached(Option<Arc<Details>>);

impl Attached {
    pub(crate) fn new(jobs: Option<JobDetails>) -> Self {
        Self(jobs.map(|jobs| {
            Arc::new(Details {
                jobs,
                readings: None,
                network: None,
                packets: None,
                routing: None,
                cloud: None,
            })
        }))
    }
}

impl PartialEq for Attached {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl super::Summary {
    /// What the report draws, if this comes from `run_into`. It is not part of the stable API.
    #[doc(hidden)]
    pub fn details(&self) -> Option<&Details> {
        self.details.0.as_deref()
    }

    /// The details, for the parts of a run to add theirs.
    pub(crate) fn details_mut(&mut self) -> Option<&mut Details> {
        self.details.0.as_mut().and_then(Arc::get_mut)
    }
}

/// Cheaper than `Span::as_secs_f64`, and at most a last bit off.
#[inline]
pub(super) fn seconds_since(start: Time, time: Time) -> f64 {
    const HIGH: f64 = (1_u128 << 64) as f64;
    let picos = (time.max(start) - start).as_picos();
    ((picos >> 64) as u64 as f64 * HIGH + picos as u64 as f64) / 1e12
}
