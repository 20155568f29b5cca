//! Policies to compare with. They pay no heed to prices or the deadline.

use gridweave_kernel::Span;

use super::{Choose, Needs, Policy, Round};
use crate::{Gridlet, JobId, SiteId};

/// How many Gridlets min-min and max-min compare at a time, unless they differ only in length.
const WINDOW: usize = 32;

/// Takes the sites in turn.
#[derive(Clone, Copy, Debug, Default)]
pub struct RoundRobin {
    next: usize,
}

/// Draws each Gridlet's site, all being equally likely.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Random;

/// Takes the site with the least [load](super::Site::load), and of equal ones the soonest.
#[derive(Clone, Copy, Debug)]
pub struct LeastLoaded {
    refresh: Span,
}

/// Again and again, assigns the Gridlet that can be back first, to the site where it would be.
///
/// This is exact for up to 32 Gridlets, and for any number that differ only in length. Otherwise it
/// compares the 32 shortest that are left, so that its cost does not grow with the square.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MinMin;

/// As [`MinMin`], but it first assigns the Gridlet whose best finish is the latest.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MaxMin;

with_new!(RoundRobin, Random, LeastLoaded, MinMin, MaxMin);

impl LeastLoaded {
    /// Sets how old the loads may be. The default is a minute.
    #[must_use]
    pub fn with_refresh(self, refresh: Span) -> Self {
        Self { refresh }
    }
}

impl Default for LeastLoaded {
    fn default() -> Self {
        Self { refresh: Span::from_mins(1) }
    }
}

impl Policy for RoundRobin {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            let sites = market.sites();
            (0..sites.len()).find_map(|_| {
                let site = &sites[self.next];
                self.next = (self.next + 1) % sites.len();
                market.quote(gridlet, site.id())
            })
        });
    }
}

impl Policy for Random {
    fn plan(&mut self, round: &mut Round<'_>) {
        let mut random = round.random();
        round.place_each(|gridlet, market| {
            // The first site drawn mostly makes an offer, and then no other need be asked.
            market
                .quote(gridlet, random.choose(market.sites())?.id())
                .or_else(|| random.choose(&market.quotes(gridlet).collect::<Vec<_>>()).copied())
        });
    }
}

impl Policy for LeastLoaded {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            market.quotes(gridlet).least_by(|quote| (quote.site().load(), quote.seconds()))
        });
    }

    fn max_load_age(&self) -> Span {
        self.refresh
    }
}

impl Policy for MinMin {
    fn plan(&mut self, round: &mut Round<'_>) {
        by_best_finish(round, 1.0);
    }
}

impl Policy for MaxMin {
    fn plan(&mut self, round: &mut Round<'_>) {
        by_best_finish(round, -1.0);
    }
}

/// Assigns first the Gridlet whose best finish, times `sign`, is the least.
fn by_best_finish(round: &mut Round<'_>, sign: f64) {
    let best_finish = |round: &Round<'_>, gridlet: &Gridlet| {
        let quote = round.market().quotes(gridlet).soonest()?;
        Some((sign * quote.seconds(), quote.site().id()))
    };
    let Some(site) = round.market().sites().first() else { return };
    let mut gridlets: Vec<_> =
        round.waiting().map(|gridlet| (sign * site.steps(&gridlet.into()).run, *gridlet)).collect();
    gridlets.sort_by(|a, b| a.0.total_cmp(&b.0));
    let shape = |gridlet: &Gridlet| {
        let needs = Needs::from(gridlet);
        (needs.pes, gridlet.input(), gridlet.output(), needs.secs > 0.0)
    };
    let are_alike = gridlets.windows(2).all(|pair| shape(&pair[0].1) == shape(&pair[1].1));
    let width = if are_alike { 1 } else { WINDOW };

    let (mut rest, mut window) = (gridlets.into_iter().map(|pair| pair.1), Vec::new());
    loop {
        window.extend(rest.by_ref().take(width - window.len()));
        if window.is_empty() {
            break;
        }
        let mut best: Option<(f64, JobId, SiteId)> = None;
        window.retain(|gridlet| {
            let Some((finish, site)) = best_finish(round, gridlet) else { return false };
            if best.is_none_or(|(least, ..)| finish < least) {
                best = Some((finish, gridlet.id(), site));
            }
            true
        });
        if let Some((_, id, site)) = best {
            round.assign(id, site);
            window.retain(|gridlet| gridlet.id() != id);
        }
    }
    // Sets aside those for which there is no offer.
    round.place_each(|_, _| None);
}
