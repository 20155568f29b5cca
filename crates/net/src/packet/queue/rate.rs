//! A fixed rate for each class.

use std::collections::VecDeque;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;

use super::{Discipline, Next, Outlet, Packet, QueueError, check_classes, class_of};

/// Holds each class to its share of the bandwidth, even if the link would otherwise be idle.
///
/// Each class has a whole queue of its own, so that none can crowd another out.
#[derive(Clone, Debug)]
pub struct RateControlled {
    classes: Vec<Class>,
}

#[derive(Clone, Debug)]
struct Class {
    share: f64,
    /// When its rate allows one more packet than it has taken in.
    next_turn: Time,
    /// Each with the time from which it may go.
    packets: VecDeque<(Time, Packet)>,
}

impl RateControlled {
    /// One share for each class, from class 0 on. Higher classes count as the last.
    ///
    /// # Errors
    /// Unless there are 1 to 256 shares of at least 1e-6, which add up to at most 1.
    pub fn new(shares: &[f64]) -> Result<Self, QueueError> {
        check_classes(shares.len())?;
        if let Some(&share) = shares.iter().find(|&share| !(1e-6..=1.0).contains(share)) {
            return Err(QueueError::Share(share));
        }
        let total: f64 = shares.iter().sum();
        if total > 1.0 + 1e-9 {
            return Err(QueueError::Share(total));
        }
        let class = |&share| Class { share, next_turn: Time::ZERO, packets: VecDeque::new() };
        Ok(Self { classes: shares.iter().map(class).collect() })
    }
}

impl Discipline for RateControlled {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        let class = class_of(&packet, &mut self.classes);
        if class.packets.len() >= outlet.capacity() {
            return outlet.discard(packet);
        }
        let rate =
            Bandwidth::from_bytes_per_sec(outlet.bandwidth().as_bytes_per_sec() * class.share);
        let turn = class.next_turn.max(outlet.now());
        class.next_turn = turn + packet.size() / rate;
        class.packets.push_back((turn, packet));
    }

    fn dequeue(&mut self, outlet: &mut Outlet<'_>) -> Next {
        let busy = self.classes.iter_mut().filter(|class| !class.packets.is_empty());
        let Some(class) = busy.min_by_key(|class| class.packets[0].0) else { return Next::Empty };
        match class.packets.pop_front_if(|(turn, _)| *turn <= outlet.now()) {
            Some((_, packet)) => Next::Send(packet),
            None => Next::WaitUntil(class.packets[0].0),
        }
    }
}
