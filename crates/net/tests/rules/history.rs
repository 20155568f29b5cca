//! Random starts, cancellations and bandwidth changes, followed by a naive simulator.

use std::collections::BTreeMap;

use gridweave_kernel::random::Stream;
use gridweave_kernel::units::Bandwidth;
use gridweave_kernel::{Span, Time};
use gridweave_net::sharing::{ChannelId, FlowId, Sharing};

use crate::assert_close;
use crate::network::{Network, Transfer, random_transfer, spread};

const STEPS: u32 = 150;

/// Drives `sharing` at random. Checks its rates against `expected_rates` of the whole network, and
/// its progress against those rates added up step by step.
pub(crate) fn check(
    sharing: &mut dyn Sharing,
    (seed, mut random): (u64, Stream),
    expected_rates: impl Fn(&Network) -> Vec<f64>,
) {
    let decades = [0.0, 1.0, 4.0][seed as usize % 3];
    let bandwidths = (0..=random.below(12)).map(|_| spread(&mut random, decades)).collect();
    let mut network = Network { bandwidths, transfers: Vec::new() };
    let mut naive = Naive { seed, now: Time::from_secs(1_700_000_000), flows: BTreeMap::new() };
    network.start(sharing, naive.now);

    for _ in 0..STEPS {
        for _ in 0..random.below(4) {
            change_something(sharing, &mut naive, &mut network.bandwidths, &mut random, decades);
        }
        naive.check_sent(sharing);
        let next_end = sharing.settle();
        network.transfers = naive.flows.values().map(|flow| flow.transfer.clone()).collect();
        for ((&id, flow), rate) in naive.flows.iter_mut().zip(expected_rates(&network)) {
            assert_close(sharing.rate(id).as_bytes_per_sec(), rate, 1e-10, (seed, id));
            flow.rate = rate;
        }
        assert!(next_end >= naive.now, "case {seed}: time goes back");
        naive.pass_time(next_end.min(naive.now + Span::from_secs_f64(random.exponential(3.0))));
        naive.check_sent(sharing);

        let mut finished = Vec::new();
        sharing.advance(naive.now, &mut finished);
        assert_eq!(finished.is_empty(), naive.now < next_end, "case {seed}");
        naive.check_finished(&finished);
    }
}

fn change_something(
    sharing: &mut dyn Sharing,
    naive: &mut Naive,
    bandwidths: &mut [f64],
    random: &mut Stream,
    decades: f64,
) {
    let id = FlowId(random.below(30) as u32);
    if random.chance(0.15) {
        let channel = random.below(bandwidths.len() as u64) as usize;
        bandwidths[channel] = spread(random, decades);
        let bandwidth = Bandwidth::from_bytes_per_sec(bandwidths[channel]);
        sharing.set_bandwidth(ChannelId(channel as u32), bandwidth);
    } else if naive.flows.remove(&id).is_some() {
        sharing.remove(id);
    } else {
        let mut transfer = random_transfer(random, bandwidths.len(), decades);
        if random.chance(0.1) {
            transfer.bytes = if random.chance(0.5) { 0.0 } else { f64::INFINITY };
        }
        sharing.add(id, transfer.flow());
        naive.flows.insert(id, NaiveFlow { transfer, sent: 0.0, rate: 0.0 });
    }
}

struct Naive {
    seed: u64,
    now: Time,
    flows: BTreeMap<FlowId, NaiveFlow>,
}

struct NaiveFlow {
    transfer: Transfer,
    sent: f64,
    rate: f64,
}

impl NaiveFlow {
    /// What rounding may explain: a little of the bytes sent, and a picosecond.
    fn slack(&self) -> f64 {
        1e-10 * self.sent + 1e-12 * self.rate
    }
}

impl Naive {
    fn pass_time(&mut self, until: Time) {
        for flow in self.flows.values_mut() {
            flow.sent += flow.rate * (until - self.now).as_secs_f64();
        }
        self.now = until;
    }

    fn check_sent(&self, sharing: &dyn Sharing) {
        for (&id, flow) in &self.flows {
            let gap = sharing.sent(id, self.now) - flow.sent;
            assert!(gap.abs() <= flow.slack(), "case {}: {id:?} is off by {gap}", self.seed);
        }
    }

    fn check_finished(&mut self, finished: &[FlowId]) {
        for (id, flow) in &self.flows {
            let left = flow.transfer.bytes - flow.sent;
            assert!(left >= -flow.slack(), "case {}: {id:?} ends late", self.seed);
        }
        for id in finished {
            let flow = self.flows.remove(id).expect("only a flow under way ends");
            let left = flow.transfer.bytes - flow.sent;
            assert!(left <= flow.slack(), "case {}: {id:?} ends early", self.seed);
        }
    }
}
