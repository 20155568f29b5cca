//! TCP: its settings, and how its congestion window moves.
//!
//! A connection follows RFC 9293, with the congestion control of RFC 5681, the timer of RFC 6298,
//! and recovery by selective acknowledgements as in RFC 2018 and RFC 6675. There are no
//! timestamps, ECN, pacing, RACK or tail loss probes.

mod congestion;
mod connection;
mod cubic;
mod receiver;
mod retry;
mod scoreboard;
mod segment;
mod sender;
mod tape;

use std::fmt;
use std::sync::Arc;

pub use congestion::{Acknowledged, CongestionControl, Loss, NewReno};
pub(super) use connection::{Connection, Ending};
pub use cubic::Cubic;
use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
pub(super) use segment::{Cargo, HEADERS, Kind, Segment};

/// The most that window scaling can express.
const LARGEST_WINDOW: u64 = 1 << 30;

/// The settings of every connection in a network.
#[derive(Clone)]
#[must_use]
pub struct Tcp {
    control: Arc<dyn Fn() -> Box<dyn CongestionControl> + Send + Sync>,
    pub(super) window: u64,
    initial_window: u32,
    ack_delay: Span,
    rto_margin: Span,
    retries: u32,
    has_nagle: bool,
}

impl Tcp {
    /// TCP with congestion control of your own. `make` is called for each end of a connection.
    pub fn new<C: CongestionControl>(make: impl Fn() -> C + Send + Sync + 'static) -> Self {
        Self {
            control: Arc::new(move || Box::new(make())),
            window: 4 << 20,
            initial_window: 10,
            ack_delay: Span::from_millis(40),
            rto_margin: Span::from_millis(200),
            retries: 15,
            has_nagle: false,
        }
    }

    /// TCP with [`Cubic`]. This is the default.
    pub fn cubic() -> Self {
        Self::new(Cubic::new)
    }

    /// TCP with [`NewReno`].
    pub fn new_reno() -> Self {
        Self::new(NewReno::new)
    }

    /// Sets the receive window. The default is 4 MiB, and more than 1 GiB counts as that.
    ///
    /// # Panics
    /// If it is zero.
    #[track_caller]
    pub fn with_window(self, window: Bytes) -> Self {
        assert!(window > Bytes::ZERO, "a window cannot be empty");
        Self { window: window.get().min(LARGEST_WINDOW), ..self }
    }

    /// The receive window.
    pub fn window(&self) -> Bytes {
        Bytes::new(self.window)
    }

    /// Sets the first congestion window, in segments. The default is 10.
    ///
    /// # Panics
    /// If it is zero.
    #[track_caller]
    pub fn with_initial_window(self, segments: u32) -> Self {
        assert!(segments > 0, "a window cannot be empty");
        Self { initial_window: segments, ..self }
    }

    /// Sets how long an acknowledgement waits for a second segment. The default is 40 ms. With
    /// zero, every segment is acknowledged. More than the RFC's 500 ms counts as that.
    pub fn with_ack_delay(self, ack_delay: Span) -> Self {
        Self { ack_delay: ack_delay.min(Span::from_millis(500)), ..self }
    }

    /// Sets the least time by which the timeout exceeds the smoothed round trip. The default is
    /// 200 ms, and less than a microsecond counts as that.
    pub fn with_rto_margin(self, margin: Span) -> Self {
        Self { rto_margin: margin.max(Span::from_micros(1)), ..self }
    }

    /// Sets after how many unanswered retransmissions in a row a connection fails. The default of
    /// 15 takes about ten minutes.
    pub fn with_retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    /// Sets whether a short segment waits while earlier data is unacknowledged, by Nagle's rule.
    /// By default it does not.
    pub fn with_nagle(self, has_nagle: bool) -> Self {
        Self { has_nagle, ..self }
    }
}

impl Default for Tcp {
    fn default() -> Self {
        Self::cubic()
    }
}

impl fmt::Debug for Tcp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tcp")
            .field("window", &self.window)
            .field("initial_window", &self.initial_window)
            .field("ack_delay", &self.ack_delay)
            .field("rto_margin", &self.rto_margin)
            .field("retries", &self.retries)
            .field("has_nagle", &self.has_nagle)
            .finish_non_exhaustive()
    }
}
