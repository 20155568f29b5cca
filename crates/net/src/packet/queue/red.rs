//! Random early detection, after Floyd and Jacobson (1993).

use super::{Discipline, DropTail, Next, Outlet, Packet, QueueError};

/// Drops packets at random before the queue is full, the more often the longer it is on average.
///
/// No packet is dropped below the lower threshold, and all are from the upper one on. In between,
/// the chance rises in a line, and drops are spaced evenly.
#[derive(Clone, Debug)]
pub struct Red {
    thresholds: Option<(f64, f64)>,
    most_chance: f64,
    weight: f64,
    average: f64,
    /// Packets that were at risk, and kept, since the last drop.
    spared: f64,
    queue: DropTail,
}

impl Red {
    /// RED with thresholds at a quarter and three quarters of the link's queue, a chance of 0.1 at
    /// the upper one, and a weight of 0.002.
    pub fn new() -> Self {
        Self {
            thresholds: None,
            most_chance: 0.1,
            weight: 0.002,
            average: 0.0,
            spared: 0.0,
            queue: DropTail::new(),
        }
    }

    /// Sets the thresholds, in packets.
    ///
    /// # Errors
    /// Unless `0 <= lower < upper`.
    pub fn with_thresholds(self, lower: f64, upper: f64) -> Result<Self, QueueError> {
        if (0.0..upper).contains(&lower) && upper.is_finite() {
            Ok(Self { thresholds: Some((lower, upper)), ..self })
        } else {
            Err(QueueError::Thresholds(lower, upper))
        }
    }

    /// Sets the chance of a drop just below the upper threshold.
    ///
    /// # Errors
    /// Unless it is above 0 and at most 1.
    pub fn with_chance(self, chance: f64) -> Result<Self, QueueError> {
        Ok(Self { most_chance: fraction(chance)?, ..self })
    }

    /// Sets how much each packet's view of the queue counts in the average.
    ///
    /// # Errors
    /// Unless it is above 0 and at most 1.
    pub fn with_weight(self, weight: f64) -> Result<Self, QueueError> {
        Ok(Self { weight: fraction(weight)?, ..self })
    }

    fn update_average(&mut self, packet: &Packet, outlet: &Outlet<'_>) {
        if let Some(since) = outlet.idle_since() {
            // As if packets like this one had found the queue empty meanwhile.
            let sendable =
                (outlet.now() - since).as_secs_f64() * outlet.bandwidth().as_bytes_per_sec();
            self.average *= libm::pow(1.0 - self.weight, sendable / packet.size().get() as f64);
        }
        self.average += self.weight * (self.queue.waiting() as f64 - self.average);
    }

    fn picks(&mut self, outlet: &mut Outlet<'_>) -> bool {
        let capacity = outlet.capacity() as f64;
        let (lower, upper) = self.thresholds.unwrap_or((0.25 * capacity, 0.75 * capacity));
        if self.average < lower {
            self.spared = 0.0;
            return false;
        }
        let chance = self.most_chance * (self.average - lower) / (upper - lower);
        let is_picked =
            self.average >= upper || outlet.random().unit() * (1.0 - self.spared * chance) < chance;
        self.spared = if is_picked { 0.0 } else { self.spared + 1.0 };
        is_picked
    }
}

impl Default for Red {
    fn default() -> Self {
        Self::new()
    }
}

impl Discipline for Red {
    fn enqueue(&mut self, packet: Packet, outlet: &mut Outlet<'_>) {
        self.update_average(&packet, outlet);
        if self.picks(outlet) {
            outlet.discard(packet);
        } else {
            self.queue.enqueue(packet, outlet);
        }
    }

    fn dequeue(&mut self, outlet: &mut Outlet<'_>) -> Next {
        self.queue.dequeue(outlet)
    }
}

fn fraction(value: f64) -> Result<f64, QueueError> {
    if value > 0.0 && value <= 1.0 { Ok(value) } else { Err(QueueError::Fraction(value)) }
}
