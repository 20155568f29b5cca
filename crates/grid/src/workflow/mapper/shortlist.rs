//! Finding the site that finishes first, without finding the ways to every site.

use gridweave_kernel::Time;

use super::Site;
use crate::SiteId;

const LENGTH: usize = 64;

/// A site, and when a task would end there if files took no time.
pub(super) type Candidate<'a> = (Time, &'a Site);

/// The site with the earliest `finish`, among those that hold the task's data and the [`LENGTH`] most
/// promising others. Ties go to a holder, then to the more promising, then to the lower id.
pub(super) fn soonest<'a>(
    candidates: impl Iterator<Item = Candidate<'a>>,
    is_holder: impl Fn(SiteId) -> bool,
    mut finish: impl FnMut(&Site) -> Time,
) -> Option<&'a Site> {
    let (holders, others) = candidates.partition::<Vec<_>, _>(|(_, site)| is_holder(site.id()));
    let mut best: Option<Candidate<'a>> = None;
    for mut group in [holders, others] {
        let promise = |&(floor, site): &Candidate<'a>| (floor, site.id());
        group.retain(|&(floor, _)| best.is_none_or(|(end, _)| floor < end));
        if group.len() > LENGTH {
            group.select_nth_unstable_by_key(LENGTH, promise);
            group.truncate(LENGTH);
        }
        group.sort_unstable_by_key(promise);
        for (floor, site) in group {
            if best.is_some_and(|(end, _)| end <= floor) {
                break;
            }
            let end = finish(site);
            best = best.filter(|&(best, _)| best <= end).or(Some((end, site)));
        }
    }
    best.map(|(_, site)| site)
}
