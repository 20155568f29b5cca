//! Tasks that talk, near each other.

use rustc_hash::FxHashMap;

use super::{Choice, Mapping};
use crate::{HostId, PoolId};

/// The most hosts, and the most VMs, that are looked at for one task.
const REACH: usize = 64;

/// The VM with free cores that is nearest to the task's [partner](Choice::partner). A task with no
/// partner takes the pool's next VM with free cores. If none of the 64 that it looks at has any,
/// it takes the least busy of them.
#[derive(Clone, Debug, Default)]
pub struct Locality {
    next: FxHashMap<PoolId, usize>,
}

impl Locality {
    /// It begins with each pool's first VM.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Mapping for Locality {
    fn choose(&mut self, choice: &mut Choice<'_>) -> usize {
        let partner = choice.partner().and_then(|task| choice.vm_of(task)?.host());
        if let Some(place) = partner.and_then(|host| best(choice, near(choice, host))) {
            return place;
        }
        let (next, vms) = (self.next.entry(choice.pool()).or_default(), choice.vms());
        let place = best(choice, (*next..*next + vms).map(|place| place % vms)).unwrap_or(0);
        *next = place + 1;
        place
    }
}

/// The pool's places, outwards from a host.
fn near<'a>(choice: &'a Choice<'_>, host: HostId) -> impl Iterator<Item = usize> + 'a {
    let mut seen = host.0..host.0;
    let rings = choice.infrastructure().neighbourhoods(host).flat_map(move |wider| {
        let ring = (seen.end..wider.end).chain((wider.start..seen.start).rev());
        seen = wider;
        ring
    });
    rings.take(REACH).flat_map(|number| choice.places_on(HostId(number)))
}

/// The first place with free cores, or else the first of the least busy.
fn best(choice: &Choice<'_>, places: impl Iterator<Item = usize>) -> Option<usize> {
    let (mut best, mut least, cores) = (None, f64::INFINITY, u64::from(choice.cores()));
    for place in places.take(REACH) {
        let vm = choice.vm(place);
        let busy = (vm.task_cores() + cores) as f64 / f64::from(vm.spec().cores());
        if busy <= 1.0 {
            return Some(place);
        }
        if busy < least {
            (best, least) = (Some(place), busy);
        }
    }
    best
}
