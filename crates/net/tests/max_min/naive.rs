//! A simulator that fills the whole network again after every event, and counts every flow's bytes.

use std::collections::BTreeMap;

use gridweave_kernel::Time;
use gridweave_net::sharing::Sharing;

use crate::script::{Round, Transfer};

/// Progressive filling: raises one level for all, and freezes each flow as it meets a limit.
fn fair_rates(bandwidths: &[f64], transfers: &[&Transfer]) -> Vec<f64> {
    let mut room = bandwidths.to_vec();
    let mut rates = vec![0.0; transfers.len()];
    let mut rising: Vec<usize> = (0..transfers.len()).collect();
    while !rising.is_empty() {
        let mut weights = vec![0.0; room.len()];
        for transfer in rising.iter().map(|&flow| transfers[flow]) {
            for &(channel, load) in &transfer.channels {
                weights[channel.0 as usize] += load * transfer.weight;
            }
        }
        let full_at: Vec<f64> = room.iter().zip(&weights).map(|(room, sum)| room / sum).collect();
        let ceiling = |transfer: &Transfer| {
            let channels = transfer.channels.iter().map(|(channel, _)| full_at[channel.0 as usize]);
            channels.fold(transfer.cap / transfer.weight, f64::min)
        };
        let level = rising.iter().map(|&flow| ceiling(transfers[flow])).fold(f64::MAX, f64::min);
        for flow in rising.extract_if(.., |flow| ceiling(transfers[*flow]) <= level) {
            rates[flow] = level * transfers[flow].weight;
            for &(channel, load) in &transfers[flow].channels {
                room[channel.0 as usize] -= load * rates[flow];
            }
        }
    }
    rates
}

struct Count {
    bytes: f64,
    sent: f64,
    /// How far `sent` may be from `bytes` at the end, which is rounded to a picosecond.
    leeway: f64,
}

/// Follows a run round by round, and panics when the solver strays from it.
pub(crate) struct Naive {
    tolerance: f64,
    counts: BTreeMap<usize, Count>,
}

impl Naive {
    pub(crate) fn new(tolerance: f64) -> Self {
        Self { tolerance, counts: BTreeMap::new() }
    }

    pub(crate) fn check(&mut self, round: &Round<'_>) {
        let Round { now, until, .. } = *round;
        for number in round.ended {
            let Count { bytes, sent, leeway } = self.counts[number];
            assert!(sent >= bytes - leeway, "{number} ends at {now} with {sent} of {bytes} sent");
        }

        let transfers: Vec<_> = round.running.values().map(|flow| flow.transfer).collect();
        let rates = fair_rates(round.bandwidths, &transfers);
        let close = |a: f64, b: f64| (a - b).abs() <= self.tolerance * b;
        for ((&number, flow), rate) in round.running.iter().zip(rates) {
            let actual = round.rate(flow);
            assert!(close(actual, rate), "{number} runs at {actual} at {now}, not {rate}");

            let bytes = flow.transfer.bytes;
            if until == Time::NEVER {
                assert!(bytes.is_infinite(), "{number} never ends");
                continue;
            }
            let count =
                self.counts.entry(number).or_insert(Count { bytes, sent: 0.0, leeway: 0.0 });
            count.sent += rate * (until - now).as_secs_f64();
            count.leeway = self.tolerance * bytes + rate * 0.501e-12;
            assert!(count.sent <= bytes + count.leeway, "{number} should end before {until}");

            let (actual, sent) = (round.sharing.sent(flow.id, until), count.sent.min(bytes));
            assert!(close(actual, sent), "{number} has sent {actual} at {until}, not {sent}");
        }
    }
}
