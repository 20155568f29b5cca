//! Deadlines and budgets from D and B factors.

use std::ops::{AddAssign, SubAssign};

use gridweave_kernel::Span;

use crate::Gridlet;
use crate::policy::{Needs, Site};

/// Work over all PEs: the part that is given as lengths, and the part that is given as run times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Effort {
    mi: f64,
    secs: f64,
}

impl Effort {
    pub(crate) fn of(needs: &Needs) -> Self {
        Self { mi: needs.mi * f64::from(needs.pes), secs: needs.secs * f64::from(needs.pes) }
    }

    pub(crate) fn in_mi(self, mips: f64) -> f64 {
        self.mi + self.secs * mips
    }

    /// As one Gridlet for one PE.
    fn needs(self) -> Needs {
        Needs { mi: self.mi, secs: self.secs, input: 0.0, output: 0.0, pes: 1 }
    }
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        *self = Self { mi: self.mi + other.mi, secs: self.secs + other.secs };
    }
}

impl SubAssign for Effort {
    fn sub_assign(&mut self, other: Self) {
        *self = Self { mi: (self.mi - other.mi).max(0.0), secs: (self.secs - other.secs).max(0.0) };
    }
}

/// A summary of all the Gridlets that a user will submit, for [`User::expecting`](crate::User::expecting).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bag {
    pub(super) effort: Effort,
    /// As if each had one PE.
    in_a_row: Effort,
    longest: Effort,
    count: u64,
    input: f64,
    output: f64,
    period: Span,
}

impl Bag {
    /// Counts a Gridlet that comes `delay` after the first.
    pub fn add(&mut self, gridlet: &Gridlet, delay: Span) {
        if !gridlet.job.is_valid() {
            return;
        }
        let needs = Needs::from(gridlet);
        self.effort += Effort::of(&needs);
        self.in_a_row += Effort { mi: needs.mi, secs: needs.secs };
        self.longest =
            Effort { mi: self.longest.mi.max(needs.mi), secs: self.longest.secs.max(needs.secs) };
        self.count += 1;
        self.input += needs.input;
        self.output += needs.output;
        self.period = self.period.max(delay);
    }

    /// The time that a D factor allows, in seconds. At 0 it is that of all PEs working together, and
    /// at 1 that of one Gridlet after another, with its staging, at the slowest site.
    pub(super) fn deadline(&self, factor: f64, sites: &[Site]) -> f64 {
        let period = self.period.as_secs_f64();
        let speed: f64 = sites.iter().map(|site| self.time_at(site).recip()).sum();
        let fastest = sites.iter().map(|site| site.characteristics().fastest.as_mips());
        let longest = (self.longest.mi / fastest.fold(0.0, f64::max)).max(self.longest.secs);
        let least = speed.recip().max(longest).max(period);

        let serial = |site: &Site| {
            let count = self.count.max(1) as f64;
            let (input, output) = (self.input / count, self.output / count);
            let staging = site.steps(&Needs { input, output, ..Effort::default().needs() }).total();
            let slowest = site.characteristics().slowest.as_mips();
            (self.in_a_row.mi / slowest + self.in_a_row.secs + staging * count) * site.slowdown()
        };
        let most = period + sites.iter().map(serial).fold(0.0, f64::max);
        least + factor * (most - least).max(0.0)
    }

    /// The money that a B factor allows. At 0 it is what filling the cheapest sites for `seconds` costs,
    /// and at 1 the dearest. What they cannot do in that time is counted at the last site's price.
    pub(super) fn budget(&self, factor: f64, seconds: f64, sites: &[Site]) -> f64 {
        let offer = |site: &Site| (site.cost(&self.effort.needs()), seconds / self.time_at(site));
        let mut offers: Vec<_> = sites.iter().map(offer).collect();
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let least = cost_of_filling(offers.iter());
        least + factor * (cost_of_filling(offers.iter().rev()) - least).max(0.0)
    }

    /// How long all the PEs of one site would take, under the local load that it has reported.
    fn time_at(&self, site: &Site) -> f64 {
        site.steps(&self.effort.needs()).run * site.slowdown()
            / f64::from(site.characteristics().pes)
    }
}

/// Each offer is the cost of all the work at one site, and the share of it that the site can do.
fn cost_of_filling<'a>(offers: impl Iterator<Item = &'a (f64, f64)>) -> f64 {
    let (mut cost, mut left, mut last) = (0.0, 1.0_f64, 0.0);
    for &(whole, share) in offers {
        let share = left.min(share);
        (cost, left, last) = (cost + whole * share, left - share, whole);
    }
    cost + left * last
}

impl<'a> FromIterator<&'a Gridlet> for Bag {
    /// Gridlets that all come at once.
    fn from_iter<I: IntoIterator<Item = &'a Gridlet>>(gridlets: I) -> Self {
        let mut bag = Self::default();
        gridlets.into_iter().for_each(|gridlet| bag.add(gridlet, Span::ZERO));
        bag
    }
}
