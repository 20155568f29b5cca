//! A transfer from its start to its one report.
//!
//! Only the receiver knows when the last byte is there, so only the receiver reports. The sender
//! tells it what to expect, and of a failure or cancellation, by messages beside the packets: they
//! cannot be lost, load no link, and take the least time that a packet could. All take the same
//! time, so they come in order.

mod receiving;
mod sending;

use gridweave_kernel::Simulation;
pub(super) use receiving::{Arrivals, Ultimatum};
pub(crate) use sending::Cancel;
pub(super) use sending::{Departures, Lost};

use super::Station;
use crate::Happening;

pub(super) fn carry_between_ranks(sim: &mut Simulation) {
    sim.carry::<Station, receiving::Expect>("net/expect");
    sim.carry::<Station, receiving::Verdict>("net/verdict");
    sim.carry::<Station, Ultimatum>("net/ultimatum");
    sim.carry::<Station, Lost>("net/lost");
    sim.carry::<Station, sending::Reported>("net/reported");
    sim.carry_notes::<Happening>("net/happening");
}
