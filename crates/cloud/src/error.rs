//! Why something cannot be as it is described.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Money, Speed};
use gridweave_net::topology::LinkError;

use crate::infrastructure::MOST_CORES;

/// Why an infrastructure, a VM, a load or a controller cannot be as described.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The fault lies in one data centre.
    #[error("in the data centre `{name}`, {cause}")]
    InDataCentre {
        /// Its name.
        name: String,
        /// The fault.
        cause: Box<Self>,
    },
    /// There are no hosts.
    #[error("there are no hosts; expected at least one")]
    NoHosts,
    /// There would be more of something than its limit.
    #[error("there would be more than {1} {0}; expected at most that many")]
    TooLarge(&'static str, usize),
    /// A data centre's name is empty or has a dot.
    #[error("`{0}` cannot be a data centre's name; expected some text without a dot")]
    Name(String),
    /// Two data centres have one name.
    #[error("two data centres are named `{0}`; expected a name of its own for each")]
    RepeatedName(String),
    /// A link names a data centre that there is not.
    #[error("there is no data centre named `{0}`")]
    NoSuchDataCentre(String),
    /// A link has one data centre at both ends.
    #[error("a link joins `{0}` to itself; expected two data centres")]
    LinkToItself(String),
    /// A tree has no level, or more than three.
    #[error("a tree has {0} levels; expected 1 to 3: edge, aggregate and root")]
    Levels(usize),
    /// Switches have no ports or no uplinks.
    #[error("switches have 0 ports or uplinks; expected at least 1")]
    NoPorts,
    /// The top switches have several uplinks.
    #[error("the top switches have uplinks; expected those only where there is a level above")]
    UplinksAtTop,
    /// A fabric cannot join all its hosts.
    #[error(
        "the switches can join {reach} hosts, and there are {hosts}; expected more ports or \
         another level"
    )]
    TooFewPorts {
        /// How many it can join.
        reach: usize,
        /// How many there are.
        hosts: usize,
    },
    /// A number of cores is impossible.
    #[error("there cannot be {0} cores; expected 1 to {MOST_CORES}")]
    Cores(u32),
    /// A speed is not above zero, or not finite.
    #[error("a core cannot have a speed of {0}; expected a finite one above zero")]
    Speed(Speed),
    /// A host's over-commitment is not from 1 to 1,000.
    #[error("a host cannot take {0} VM cores for each of its own; expected 1 to 1000")]
    Overcommit(f64),
    /// A price is negative or not finite.
    #[error("a price cannot be {0}; expected a finite one that is not negative")]
    Price(Money),
    /// A VM's bandwidth or its rate of dirtying memory is impossible.
    #[error("a VM cannot have a rate of {0:e} B/s; expected one from 1e-9 to 1e30")]
    Rate(f64),
    /// A load has no samples.
    #[error("a load has no samples; expected at least one")]
    EmptyLoad,
    /// A sample of a load is not from 0 to 1.
    #[error("a load cannot be {0} of a VM's cores; expected a share from 0 to 1")]
    Sample(f64),
    /// A load's step or a controller's period is below a millisecond.
    #[error("something would happen every {0}; expected a period of at least 1 ms")]
    Period(Span),
    /// Thresholds are not in order within 0 to 1.
    #[error("the thresholds are {0} and {1}; expected a lower and a higher one, from 0 to 1")]
    Thresholds(f64, f64),
    /// A pool's least size is above its greatest, or that is zero.
    #[error("a pool cannot have from {0} to {1} VMs; expected a most of at least 1 and the least")]
    Sizes(u32, u32),
    /// A port's speed is impossible.
    #[error(transparent)]
    Link(#[from] LinkError),
    /// An outage is impossible.
    #[error(transparent)]
    Outage(#[from] gridweave_resource::BuildError),
}

pub(crate) fn check_period(period: Span) -> Result<(), BuildError> {
    if period < Span::from_millis(1) { Err(BuildError::Period(period)) } else { Ok(()) }
}
