//! Tells the sharing rule about links, as flows first use them.

use gridweave_kernel::units::Bandwidth;

use crate::sharing::{ChannelId, Sharing};
use crate::topology::{Direction, Duplex, Hop, Link};

/// The hop that stands for all that compete with `hop`.
#[inline]
pub(super) fn lane(hop: Hop, link: &Link) -> Hop {
    if link.duplex() == Duplex::Full { hop } else { Hop::new(hop.link(), Direction::Forward) }
}

pub(super) struct Channels {
    by_lane: Vec<Option<ChannelId>>,
    /// As the rule was last told.
    bandwidths: Vec<Bandwidth>,
}

impl Channels {
    pub(super) fn new(links: usize) -> Self {
        Self { by_lane: vec![None; 2 * links], bandwidths: Vec::new() }
    }

    /// The lane's channel, of which the rule then knows the present bandwidth.
    #[inline]
    pub(super) fn open(
        &mut self,
        lane: Hop,
        bandwidth: Bandwidth,
        sharing: &mut dyn Sharing,
    ) -> ChannelId {
        let channel = *self.by_lane[lane.place()].get_or_insert_with(|| {
            self.bandwidths.push(Bandwidth::ZERO);
            ChannelId(self.bandwidths.len() as u32 - 1)
        });
        if std::mem::replace(&mut self.bandwidths[channel.0 as usize], bandwidth) != bandwidth {
            sharing.set_bandwidth(channel, bandwidth);
        }
        channel
    }

    /// Tells the rule of a change, if it knows the lane.
    pub(super) fn update(&mut self, lane: Hop, bandwidth: Bandwidth, sharing: &mut dyn Sharing) {
        if self.by_lane[lane.place()].is_some() {
            self.open(lane, bandwidth, sharing);
        }
    }
}
