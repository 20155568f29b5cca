//! Networks as plain data, and random ones.

use gridweave_kernel::Time;
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::sharing::{
    ChannelId, EqualShare, Flow, FlowId, MinDelay, Proportional, Sharing,
};

pub(crate) fn every_rule() -> [Box<dyn Sharing>; 3] {
    [Box::new(EqualShare::new()), Box::new(Proportional::new()), Box::new(MinDelay::new())]
}

#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub(crate) bytes: f64,
    pub(crate) weight: f64,
    pub(crate) cap: f64,
    pub(crate) route: Vec<(ChannelId, f64)>,
}

impl Transfer {
    pub(crate) fn new(bytes: f64, channels: impl IntoIterator<Item = u32>) -> Self {
        let route = channels.into_iter().map(|channel| (ChannelId(channel), 1.0)).collect();
        Self { bytes, weight: 1.0, cap: f64::INFINITY, route }
    }

    pub(crate) fn flow(&self) -> Flow<'_> {
        Flow::new(self.bytes, &self.route)
            .with_weight(self.weight)
            .with_cap(Bandwidth::from_bytes_per_sec(self.cap))
    }

    pub(crate) fn crossings(&self) -> impl Iterator<Item = (usize, f64)> {
        self.route.iter().map(|&(channel, load)| (channel.0 as usize, load))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub(crate) bandwidths: Vec<f64>,
    pub(crate) transfers: Vec<Transfer>,
}

impl Network {
    /// Starts every transfer at `now`, and returns the first end.
    pub(crate) fn start(&self, sharing: &mut dyn Sharing, now: Time) -> Time {
        sharing.advance(now, &mut Vec::new());
        for (channel, &bandwidth) in (0..).zip(&self.bandwidths) {
            sharing.set_bandwidth(ChannelId(channel), Bandwidth::from_bytes_per_sec(bandwidth));
        }
        for (id, transfer) in (0..).zip(&self.transfers) {
            sharing.add(FlowId(id), transfer.flow());
        }
        sharing.settle()
    }

    /// The rates with every transfer under way. Leaves `sharing` empty again.
    pub(crate) fn rates(&self, sharing: &mut dyn Sharing) -> Vec<f64> {
        self.start(sharing, Time::ZERO);
        let ids = (0..self.transfers.len() as u32).map(FlowId);
        let rates = ids.clone().map(|id| sharing.rate(id).as_bytes_per_sec()).collect();
        ids.for_each(|id| sharing.remove(id));
        rates
    }

    /// When each transfer ends, if all start at `start`.
    pub(crate) fn ends(&self, sharing: &mut dyn Sharing, start: Time) -> Vec<Time> {
        let mut ends = vec![Time::NEVER; self.transfers.len()];
        let mut next = self.start(sharing, start);
        while next < Time::NEVER {
            let mut finished = Vec::new();
            sharing.advance(next, &mut finished);
            assert!(!finished.is_empty(), "nothing ended at {next}");
            for id in finished {
                ends[id.0 as usize] = next;
            }
            next = sharing.settle();
        }
        ends
    }

    /// The load on each channel at these `rates`.
    pub(crate) fn loads(&self, rates: &[f64]) -> Vec<f64> {
        let mut loads = vec![0.0; self.bandwidths.len()];
        for (transfer, rate) in self.transfers.iter().zip(rates) {
            for (channel, load) in transfer.crossings() {
                loads[channel] += load * rate;
            }
        }
        loads
    }
}

/// A number spread evenly over `decades` around 1. With none, a small whole number, to make ties.
pub(crate) fn spread(random: &mut Stream, decades: f64) -> f64 {
    if decades == 0.0 {
        return (1 + random.below(3)) as f64;
    }
    libm::exp10(random.uniform(-decades, decades) / 2.0)
}

/// A transfer over one to four of `channels`, now and then with a cap or an unusual load.
pub(crate) fn random_transfer(random: &mut Stream, channels: usize, decades: f64) -> Transfer {
    let mut route: Vec<u32> = (0..channels as u32).collect();
    random.shuffle(&mut route);
    route.truncate(1 + random.below(4) as usize);
    let mut transfer = Transfer::new(spread(random, decades), route);
    transfer.weight = spread(random, decades);
    for (_, load) in &mut transfer.route {
        if random.chance(0.1) {
            *load = *random.choose(&[0.05, 1.05, 2.0]).unwrap();
        }
    }
    if random.chance(0.3) {
        transfer.cap = spread(random, decades) / 4.0;
        if random.chance(0.1) {
            transfer.route.clear();
        }
    }
    transfer
}
