//! Timed changes to a network, and a driver that plays them to `MaxMin`.

use std::collections::BTreeMap;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::sharing::{ChannelId, Flow, FlowId, MaxMin, Sharing};

#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub(crate) bytes: f64,
    pub(crate) weight: f64,
    pub(crate) cap: f64,
    pub(crate) channels: Vec<(ChannelId, f64)>,
}

impl Transfer {
    pub(crate) fn new(bytes: f64, channels: &[u32]) -> Self {
        let channels = channels.iter().map(|&channel| (ChannelId(channel), 1.0)).collect();
        Self { bytes, weight: 1.0, cap: f64::INFINITY, channels }
    }

    pub(crate) fn weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    pub(crate) fn cap(self, cap: f64) -> Self {
        Self { cap, ..self }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Change {
    Start(Transfer),
    /// Stops a transfer, counted in order of start, if it is still under way.
    Stop(usize),
    Bandwidth(u32, f64),
    /// Leaves the instant's further changes to another round.
    EndRound,
}

#[derive(Clone, Debug)]
pub(crate) struct Script {
    bandwidths: Vec<f64>,
    changes: Vec<(Time, Change)>,
}

/// A transfer under way.
pub(crate) struct Running<'a> {
    pub(crate) id: FlowId,
    pub(crate) transfer: &'a Transfer,
}

/// The network from the end of one round to the start of the next.
pub(crate) struct Round<'a> {
    pub(crate) sharing: &'a MaxMin,
    pub(crate) now: Time,
    pub(crate) until: Time,
    pub(crate) bandwidths: &'a [f64],
    /// Keyed by the order of start.
    pub(crate) running: &'a BTreeMap<usize, Running<'a>>,
    /// The transfers that ended at the start of this round.
    pub(crate) ended: &'a [usize],
}

impl Round<'_> {
    pub(crate) fn rate(&self, flow: &Running<'_>) -> f64 {
        self.sharing.rate(flow.id).as_bytes_per_sec()
    }
}

impl Script {
    pub(crate) fn new(bandwidths: &[f64]) -> Self {
        Self { bandwidths: bandwidths.to_vec(), changes: Vec::new() }
    }

    /// Adds a change, which must be no earlier than the last.
    pub(crate) fn at(mut self, time: Time, change: Change) -> Self {
        self.changes.push((time, change));
        self
    }

    pub(crate) fn start(self, time: Time, transfer: Transfer) -> Self {
        self.at(time, Change::Start(transfer))
    }

    /// When each transfer ends, which is never if it is stopped.
    pub(crate) fn ends(&self) -> Vec<Time> {
        self.play(|_| {})
    }

    /// As [`Self::ends`], showing each round to `inspect`.
    pub(crate) fn play(&self, mut inspect: impl FnMut(&Round<'_>)) -> Vec<Time> {
        let mut player = Player::default();
        for (channel, &bandwidth) in (0..).zip(&self.bandwidths) {
            player.bandwidths.push(bandwidth);
            player.set_bandwidth(channel, bandwidth);
        }
        let mut changes = self.changes.iter().peekable();
        let (mut now, mut promised_end) = (Time::ZERO, Time::NEVER);
        while now < Time::NEVER {
            let ended = player.advance(now);
            assert_eq!(ended.is_empty(), now < promised_end, "flows end just when `settle` says");
            while let Some((_, change)) = changes.next_if(|(time, _)| *time == now) {
                match change {
                    Change::Start(transfer) => player.start(transfer),
                    Change::Stop(number) => player.stop(*number),
                    Change::Bandwidth(channel, value) => player.set_bandwidth(*channel, *value),
                    Change::EndRound => break,
                }
            }
            promised_end = player.sharing.settle();
            assert!(promised_end >= now);
            let until = changes.peek().map_or(promised_end, |(time, _)| promised_end.min(*time));
            let Player { sharing, bandwidths, running, .. } = &player;
            inspect(&Round { sharing, now, until, bandwidths, running, ended: &ended });
            now = until;
        }
        player.ends
    }
}

#[derive(Default)]
struct Player<'a> {
    sharing: MaxMin,
    bandwidths: Vec<f64>,
    running: BTreeMap<usize, Running<'a>>,
    /// The transfer that each flow number stands for.
    numbers: BTreeMap<FlowId, usize>,
    unused_ids: Vec<FlowId>,
    ends: Vec<Time>,
}

impl<'a> Player<'a> {
    fn advance(&mut self, now: Time) -> Vec<usize> {
        let mut finished = Vec::new();
        self.sharing.advance(now, &mut finished);
        let ended: Vec<usize> = finished.iter().map(|id| self.numbers[id]).collect();
        for &number in &ended {
            let flow = self.running.remove(&number).expect("a flow ends once");
            self.unused_ids.push(flow.id);
            self.ends[number] = now;
        }
        ended
    }

    fn start(&mut self, transfer: &'a Transfer) {
        let id = self.unused_ids.pop().unwrap_or(FlowId(self.running.len() as u32));
        let flow = Flow::new(transfer.bytes, &transfer.channels)
            .with_weight(transfer.weight)
            .with_cap(Bandwidth::from_bytes_per_sec(transfer.cap));
        self.sharing.add(id, flow);
        self.numbers.insert(id, self.ends.len());
        self.running.insert(self.ends.len(), Running { id, transfer });
        self.ends.push(Time::NEVER);
    }

    fn stop(&mut self, number: usize) {
        if let Some(flow) = self.running.remove(&number) {
            self.sharing.remove(flow.id);
            self.unused_ids.push(flow.id);
        }
    }

    fn set_bandwidth(&mut self, channel: u32, bandwidth: f64) {
        self.bandwidths[channel as usize] = bandwidth;
        self.sharing.set_bandwidth(ChannelId(channel), Bandwidth::from_bytes_per_sec(bandwidth));
    }
}
