//! The deadline-and-budget policies. Each plans again whenever rates have been measured anew.

use super::{Choose, Market, Policy, Quote, Round};
use crate::Gridlet;

/// Prices in proportion to speeds are equally cheap, however their quotients round.
const SAME_COST: f64 = 1.0 + 1e-12;

fn in_time<'m>(gridlet: &Gridlet, market: &'m Market) -> impl Iterator<Item = Quote<'m>> + use<'m> {
    market.quotes(gridlet).filter(Quote::is_in_time)
}

/// Spends least: fills the cheapest site up to the deadline, then the next cheapest, and so on.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Cost;

/// As [`Cost`], but equally cheap sites work side by side, which is sooner for the same money.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CostTime;

/// Finishes soonest: each Gridlet goes where it is back first, among the sites within its
/// [allowance](super::Allowance). If no such site is in time, it goes to the cheapest that is.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LeastTime;

/// As [`LeastTime`], but no Gridlet ever exceeds its allowance, and savings bring dearer sites within
/// reach only for those that the cheaper ones cannot finish in time, or at the next review.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ConservativeTime;

with_new!(Cost, CostTime, LeastTime, ConservativeTime);

impl Policy for Cost {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| in_time(gridlet, market).cheapest());
    }

    fn review(&mut self, round: &mut Round<'_>) {
        round.take_back();
    }
}

impl Policy for CostTime {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            in_time(gridlet, market).reduce(|best, next| {
                let is_cheaper = next.cost() * SAME_COST < best.cost();
                let is_as_cheap = next.cost() <= best.cost() * SAME_COST;
                if is_cheaper || is_as_cheap && next.seconds() < best.seconds() {
                    next
                } else {
                    best
                }
            })
        });
    }

    fn review(&mut self, round: &mut Round<'_>) {
        round.take_back();
    }
}

impl Policy for LeastTime {
    fn plan(&mut self, round: &mut Round<'_>) {
        round.place_each(|gridlet, market| {
            let allowance = market.allowance().of(gridlet);
            let within = in_time(gridlet, market).filter(|quote| quote.cost() <= allowance);
            within.soonest().or_else(|| in_time(gridlet, market).cheapest())
        });
    }

    fn review(&mut self, round: &mut Round<'_>) {
        round.take_back();
    }
}

impl Policy for ConservativeTime {
    fn plan(&mut self, round: &mut Round<'_>) {
        loop {
            let allowance = round.market().allowance();
            let placed = round.place_each(|gridlet, market| {
                let allowance = allowance.of(gridlet);
                in_time(gridlet, market).filter(|quote| quote.cost() <= allowance).soonest()
            });
            if placed == 0 {
                break;
            }
        }
    }

    fn review(&mut self, round: &mut Round<'_>) {
        round.take_back();
    }
}
