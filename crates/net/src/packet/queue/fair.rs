//! Self-clocked fair queueing, after Golestani (1994).

use std::collections::VecDeque;

use super::{Discipline, Next, Outlet, Packet, QueueError, check_classes, class_of};

/// Shares the link among the classes that have packets waiting, in proportion to their weights.
///
/// Each class has a whole queue of its own, so that none can crowd another out.
#[derive(Clone, Debug)]
pub struct Scfq {
    classes: Vec<Class>,
    /// The tag of the packet that was sent last.
    clock: f64,
}

#[derive(Clone, Debug)]
struct Class {
    weight: f64,
    /// Each with its tag: when it would finish, on that clock.
    packets: VecDeque<(f64, Packet)>,
}

impl Scfq {
    /// One weight for each class, from class 0 on. Higher classes count as the last.
    ///
    /// # Errors
    /// Unless there are 1 to 256 weights, each from 1e-6 to 1e6.
    pub fn new(weights: &[f64]) -> Result<Self, QueueError> {
        check_classes(weights.len())?;
        if let Some(&weight) = weights.iter().find(|&weight| !(1e-6..=1e6).contains(weight)) {
            return Err(QueueError::Weight(weight));
        }
        let classes = weights.iter().map(|&weight| Class { weight, packets: VecDeque::new() });
        Ok(Self { classes: classes.collect(), clock: 0.0 })
    }
}

impl Discipline for Scfq {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        if outlet.idle_since().is_some() {
            self.clock = 0.0;
        }
        let class = class_of(&packet, &mut self.classes);
        if class.packets.len() >= outlet.capacity() {
            return outlet.discard(packet);
        }
        let start = class.packets.back().map_or(self.clock, |(tag, _)| *tag);
        class.packets.push_back((start + packet.size().get() as f64 / class.weight, packet));
    }

    fn dequeue(&mut self, _: &mut Outlet<'_>) -> Next {
        let busy = self.classes.iter_mut().filter(|class| !class.packets.is_empty());
        let first = busy.min_by(|a, b| a.packets[0].0.total_cmp(&b.packets[0].0));
        let Some((tag, packet)) = first.and_then(|class| class.packets.pop_front()) else {
            return Next::Empty;
        };
        self.clock = tag;
        Next::Send(packet)
    }
}
