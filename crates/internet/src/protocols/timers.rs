//! The protocols' timers.

use gridweave_kernel::Span;

use crate::BuildError;

const SHORTEST: Span = Span::from_millis(1);
const LONGEST: Span = Span::from_secs(u16::MAX as u64);
const RANGE: &str = "1 ms to 65535 s";

fn check(
    name: &'static str,
    span: Span,
    least: Span,
    range: &'static str,
) -> Result<(), BuildError> {
    if (least..=LONGEST).contains(&span) {
        Ok(())
    } else {
        Err(BuildError::Timer(name, span, range))
    }
}

/// OSPF's timers. The defaults are RFC 2328's examples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Ospf {
    pub(crate) hello: Span,
    pub(crate) dead: Span,
    pub(crate) retransmit: Span,
    pub(crate) search_delay: Span,
}

impl Default for Ospf {
    fn default() -> Self {
        let [hello, dead, retransmit] = [10, 40, 5].map(Span::from_secs);
        Self { hello, dead, retransmit, search_delay: Span::from_millis(50) }
    }
}

impl Ospf {
    /// The default timers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the time between hellos, 10 s by default, and the dead interval to four times that.
    /// Each hello comes up to a tenth early.
    pub fn with_hello(self, hello: Span) -> Self {
        Self { hello, dead: hello * 4, ..self }
    }

    /// Sets after how long a silence a neighbour counts as gone. Nothing else tells of a failure.
    pub fn with_dead_interval(self, dead: Span) -> Self {
        Self { dead, ..self }
    }

    /// Sets when what has not been acknowledged is sent again, or up to a tenth sooner. The default
    /// is 5 s.
    pub fn with_retransmit(self, retransmit: Span) -> Self {
        Self { retransmit, ..self }
    }

    /// Sets the time from news of a change to the new table. The default is 50 ms.
    pub fn with_spf_delay(self, search_delay: Span) -> Self {
        Self { search_delay, ..self }
    }

    /// Checks the timers.
    ///
    /// # Errors
    /// If one is out of its range, or the dead interval is not above the time between hellos.
    pub fn check(&self) -> Result<(), BuildError> {
        check("hello interval", self.hello, SHORTEST, RANGE)?;
        let range = "more than the hello interval, and at most 65535 s";
        check("dead interval", self.dead, self.hello + Span::PICOSECOND, range)?;
        check("retransmit interval", self.retransmit, SHORTEST, RANGE)?;
        check("SPF delay", self.search_delay, Span::ZERO, "at most 65535 s")
    }
}

/// BGP's timers. But for that of internal advertisements, the defaults are RFC 4271's. All but the
/// hold time come up to a quarter early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Bgp {
    pub(crate) hold: Span,
    pub(crate) keepalive: Span,
    pub(crate) connect_retry: Span,
    pub(crate) advertisement: Span,
    pub(crate) internal_advertisement: Span,
}

impl Default for Bgp {
    fn default() -> Self {
        let [hold, keepalive, connect_retry, advertisement, internal_advertisement] =
            [90, 30, 120, 30, 0].map(Span::from_secs);
        Self { hold, keepalive, connect_retry, advertisement, internal_advertisement }
    }
}

impl Bgp {
    /// The default timers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets after how long a silence a session is given up. The default is 90 s, and the lesser
    /// of both ends' counts.
    pub fn with_hold_time(self, hold: Span) -> Self {
        Self { hold, ..self }
    }

    /// Sets the time between keepalives. The default is 30 s, and it is at most a third of the
    /// hold time.
    pub fn with_keepalive(self, keepalive: Span) -> Self {
        Self { keepalive, ..self }
    }

    /// Sets the time between attempts to open a session. The default is 120 s.
    pub fn with_connect_retry(self, connect_retry: Span) -> Self {
        Self { connect_retry, ..self }
    }

    /// Sets the least time between announcements to a router of another AS, the MRAI. The default
    /// is 30 s. It is one timer for all prefixes, and withdrawals do not wait for it.
    pub fn with_mrai(self, advertisement: Span) -> Self {
        Self { advertisement, ..self }
    }

    /// Sets the same for routers of one AS. The default is no time.
    pub fn with_internal_mrai(self, internal_advertisement: Span) -> Self {
        Self { internal_advertisement, ..self }
    }

    /// Checks the timers.
    ///
    /// # Errors
    /// If one is out of its range.
    pub fn check(&self) -> Result<(), BuildError> {
        check("hold time", self.hold, Span::from_secs(3), "3 to 65535 s")?;
        check("keepalive interval", self.keepalive, SHORTEST, RANGE)?;
        check("connect retry time", self.connect_retry, Span::from_secs(1), "1 to 65535 s")?;
        check("MRAI", self.advertisement, Span::ZERO, "at most 65535 s")?;
        check("internal MRAI", self.internal_advertisement, Span::ZERO, "at most 65535 s")
    }
}
