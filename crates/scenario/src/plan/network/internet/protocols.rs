//! `[internet.ospf]` and `[internet.bgp]`.

use std::ops::Range;

use gridweave_internet::{Bgp, BuildError, Internet, Ospf, Protocols, Routers};
use gridweave_kernel::Span;
use toml::Spanned;

use crate::source::{Blame, Problem};
use crate::spec::{BgpSpec, InternetSpec, OspfSpec, Quantity};

/// Routes that never settle would otherwise keep a run going for as long as was mistyped.
const LONGEST_LIMIT: Span = Span::from_hours(24 * 30);

/// Which protocols run message by message.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dynamics {
    pub(crate) ospf: bool,
    pub(crate) bgp: bool,
}

pub(crate) struct Running {
    pub(crate) routers: Routers,
    pub(crate) dynamics: Dynamics,
}

/// The timers are checked under any model, but run only in an `internet` that moves packets.
pub(super) fn plan(
    spec: &InternetSpec,
    place: Range<usize>,
    of_files: Dynamics,
    internet: Option<&Internet>,
) -> Result<Option<Running>, Problem> {
    let (ospf, bgp) = (spec.ospf.as_ref(), spec.bgp.as_ref());
    let dynamics = Dynamics {
        ospf: ospf.map_or(of_files.ospf, |table| table.get_ref().dynamic != Some(false)),
        bgp: bgp.map_or(of_files.bgp, |table| table.get_ref().dynamic != Some(false)),
    };
    let ospf_timers = ospf.map(|it| ospf_timers(it.get_ref())).transpose()?.unwrap_or_default();
    let bgp_timers = bgp.map(|it| bgp_timers(it.get_ref())).transpose()?.unwrap_or_default();
    let mut protocols = Protocols::new();
    if let Some(limit) = &spec.limit {
        if limit.get_ref().0 > LONGEST_LIMIT {
            return Err(Problem::at(limit, "expected at most 30 days"));
        }
        protocols = protocols.with_limit(limit.get_ref().0);
    }
    let Some(internet) = internet else { return Ok(None) };

    // One at a time, so that tables that are too large are blamed on their own protocol.
    let prepare = |protocols: Protocols, table: Option<Range<usize>>| {
        let blame =
            |error: BuildError| Problem::At(table.unwrap_or(place.clone()), error.to_string());
        protocols.on(internet).map(|routers| Some(Running { routers, dynamics })).map_err(blame)
    };
    let mut running = None;
    if dynamics.ospf {
        protocols = protocols.with_ospf(ospf_timers);
        running = prepare(protocols, ospf.map(Spanned::span))?;
    }
    if dynamics.bgp {
        running = prepare(protocols.with_bgp(bgp_timers), bgp.map(Spanned::span))?;
    }
    Ok(running)
}

type Key<'a, T> = (&'a Option<Spanned<Quantity<Span>>>, fn(T, Span) -> T);

/// Checks after each key, to blame the one that is out of range.
fn set<T: Default>(
    keys: &[Key<'_, T>],
    check: fn(&T) -> Result<(), BuildError>,
) -> Result<T, Problem> {
    keys.iter().try_fold(T::default(), |timers, (key, with)| {
        let Some(key) = key else { return Ok(timers) };
        let timers = with(timers, key.get_ref().0);
        check(&timers).at(key).map(|()| timers)
    })
}

fn ospf_timers(spec: &OspfSpec) -> Result<Ospf, Problem> {
    let keys: [Key<'_, Ospf>; 4] = [
        (&spec.hello, Ospf::with_hello),
        (&spec.dead_interval, Ospf::with_dead_interval),
        (&spec.retransmit, Ospf::with_retransmit),
        (&spec.spf_delay, Ospf::with_spf_delay),
    ];
    set(&keys, Ospf::check)
}

fn bgp_timers(spec: &BgpSpec) -> Result<Bgp, Problem> {
    let keys: [Key<'_, Bgp>; 5] = [
        (&spec.hold_time, Bgp::with_hold_time),
        (&spec.keepalive, Bgp::with_keepalive),
        (&spec.connect_retry, Bgp::with_connect_retry),
        (&spec.mrai, Bgp::with_mrai),
        (&spec.internal_mrai, Bgp::with_internal_mrai),
    ];
    set(&keys, Bgp::check)
}
