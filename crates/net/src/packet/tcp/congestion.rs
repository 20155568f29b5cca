//! What a congestion control decides, and the classic one.

use gridweave_kernel::{Span, Time};

/// Moves one connection's congestion window, which is counted in segments.
///
/// Slow start, recovery and timeouts are the same for all. A window or threshold that is too small,
/// or NaN, counts as the least that works.
///
/// ```
/// use gridweave_net::packet::tcp::{Acknowledged, CongestionControl, Loss, Tcp};
///
/// /// Kelly's Scalable TCP.
/// struct Scalable;
///
/// impl CongestionControl for Scalable {
///     fn grow(&mut self, ack: &Acknowledged) -> f64 {
///         ack.window + 0.01 * ack.segments
///     }
///
///     fn shrink(&mut self, window: f64, _: Loss) -> f64 {
///         0.875 * window
///     }
/// }
///
/// let tcp = Tcp::new(|| Scalable);
/// ```
pub trait CongestionControl: Send + 'static {
    /// The window after an acknowledgement of new data, outside slow start and fast recovery.
    fn grow(&mut self, ack: &Acknowledged) -> f64;

    /// The slow-start threshold after a loss. The window falls to it, or after a timeout to one.
    fn shrink(&mut self, window: f64, loss: Loss) -> f64;
}

/// What a sender knows when new data is acknowledged.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Acknowledged {
    /// The time.
    pub now: Time,
    /// The congestion window so far.
    pub window: f64,
    /// How many segments were acknowledged.
    pub segments: f64,
    /// The smoothed round-trip time.
    pub rtt: Span,
    /// The shortest round trip so far.
    pub least_rtt: Span,
}

/// How a loss was noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Loss {
    /// Three later segments were acknowledged.
    Gap,
    /// The retransmission timer went off.
    Timeout,
}

/// One more segment for each window that is acknowledged, and half the window after a loss.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NewReno;

impl NewReno {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl CongestionControl for NewReno {
    fn grow(&mut self, ack: &Acknowledged) -> f64 {
        ack.window + ack.segments / f64::from(ack.window as u32)
    }

    fn shrink(&mut self, window: f64, _: Loss) -> f64 {
        window / 2.0
    }
}
