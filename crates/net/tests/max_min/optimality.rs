//! The definition of weighted max-min fairness, as a check that needs no second solver.

use crate::script::Round;

/// Panics unless the rates are feasible, and each flow is at its cap or has a bottleneck: a full
/// channel on which no other flow gets more for its weight.
pub(crate) fn check(round: &Round<'_>, tolerance: f64) {
    let now = round.now;
    let at_most = |a: f64, b: f64| a <= b * (1.0 + tolerance);

    let mut loads = vec![0.0; round.bandwidths.len()];
    let mut top_levels = vec![0.0_f64; round.bandwidths.len()];
    for flow in round.running.values() {
        let rate = round.rate(flow);
        for &(channel, load) in &flow.transfer.channels {
            let channel = channel.0 as usize;
            loads[channel] += load * rate;
            top_levels[channel] = top_levels[channel].max(rate / flow.transfer.weight);
        }
    }
    for (channel, (&load, &bandwidth)) in loads.iter().zip(round.bandwidths).enumerate() {
        assert!(at_most(load, bandwidth), "channel {channel} has {load} of {bandwidth} at {now}");
    }

    for (number, flow) in round.running {
        let (rate, transfer) = (round.rate(flow), flow.transfer);
        assert!(rate > 0.0 && at_most(rate, transfer.cap), "{number} runs at {rate} at {now}");
        let has_bottleneck = transfer.channels.iter().any(|(channel, _)| {
            let channel = channel.0 as usize;
            at_most(round.bandwidths[channel], loads[channel])
                && at_most(top_levels[channel], rate / transfer.weight)
        });
        assert!(has_bottleneck || at_most(transfer.cap, rate), "{number} could go faster at {now}");
    }
}
