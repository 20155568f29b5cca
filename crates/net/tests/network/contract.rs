//! A sharing rule that holds the network to its side of the contract.

use std::collections::BTreeSet;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::sharing::{ChannelId, Flow, FlowId, MaxMin, Sharing};

pub(crate) struct Checked {
    rule: MaxMin,
    now: Time,
    /// Nothing while a round is open.
    next_end: Option<Time>,
    channels: u32,
    flows: BTreeSet<FlowId>,
}

impl Checked {
    pub(crate) fn new() -> Self {
        let next_end = Some(Time::NEVER);
        Self { rule: MaxMin::new(), now: Time::ZERO, next_end, channels: 0, flows: BTreeSet::new() }
    }

    #[track_caller]
    fn assert_in_round(&self) {
        assert_eq!(self.next_end, None, "no round is open");
    }
}

impl Sharing for Checked {
    fn advance(&mut self, now: Time, finished: &mut Vec<FlowId>) {
        let next_end = self.next_end.take().expect("the last round is settled");
        assert!((self.now..=next_end).contains(&now));
        self.now = now;
        self.rule.advance(now, finished);
        self.flows.retain(|flow| !finished.contains(flow));
    }

    fn set_bandwidth(&mut self, channel: ChannelId, bandwidth: Bandwidth) {
        self.assert_in_round();
        assert!(channel.0 <= self.channels);
        self.channels = self.channels.max(channel.0 + 1);
        self.rule.set_bandwidth(channel, bandwidth);
    }

    fn add(&mut self, id: FlowId, flow: Flow<'_>) {
        self.assert_in_round();
        assert!(self.flows.insert(id));
        let cap = flow.cap.as_bytes_per_sec();
        assert!(flow.bytes >= 0.0 && flow.weight > 0.0 && flow.weight.is_finite() && cap > 0.0);
        assert!(cap.is_finite() || !flow.channels.is_empty());
        let mut seen = BTreeSet::new();
        for &(channel, load) in flow.channels {
            assert!(channel.0 < self.channels && load > 0.0 && seen.insert(channel));
        }
        self.rule.add(id, flow);
    }

    fn remove(&mut self, id: FlowId) {
        self.assert_in_round();
        assert!(self.flows.remove(&id));
        self.rule.remove(id);
    }

    fn settle(&mut self) -> Time {
        self.assert_in_round();
        *self.next_end.insert(self.rule.settle())
    }

    fn sent(&self, id: FlowId, time: Time) -> f64 {
        assert!(self.flows.contains(&id));
        assert!((self.now..=self.next_end.unwrap_or(self.now)).contains(&time));
        self.rule.sent(id, time)
    }

    fn rate(&self, id: FlowId) -> Bandwidth {
        assert!(self.next_end.is_some() && self.flows.contains(&id));
        self.rule.rate(id)
    }
}
