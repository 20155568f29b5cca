//! How far one variant's jobs or transfers are from the first's.

use gridweave_kernel::Span;
use serde::Serialize;

use super::ItemKind;
use super::summary::relative;
use crate::Spread;

const MOST_FURTHEST: usize = 10;
const MOST_SAMPLED: usize = 1_500;
const BINS: usize = 41;

/// How one variant's jobs or transfers differ from those of the first variant.
///
/// Times are compared for the items that are done in both. All figures are exact.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ItemErrors {
    /// Whether these are jobs or transfers.
    pub kind: ItemKind,
    /// The variant's position, from 0.
    pub variant: usize,
    /// How many ids either variant has.
    pub items: u64,
    /// How many of them only one has.
    pub unmatched: u64,
    /// How many are in both, with different statuses.
    pub status_changed: u64,
    /// How many are done in both.
    pub paired: u64,
    /// How many of those take the same time in both.
    pub equal: u64,
    /// The mean of their time less their first time, in seconds.
    pub mean_difference: Option<f64>,
    /// The size of that difference, whatever its sign.
    pub absolute_error: Option<Spread>,
    /// The same as a share of the first time, unless that alone is zero.
    pub relative_error: Option<Spread>,
    /// The size of `ln(time / first time)`, which counts half and double alike.
    pub log_error: Option<Spread>,
    /// The ten of the greatest log error, the greatest first.
    pub furthest: Vec<ItemDifference>,
    /// Up to 1,500, evenly taken, to draw.
    #[serde(skip)]
    pub sample: Vec<ItemDifference>,
    /// The ends and count of equal bins of the difference. They leave out 0.5% on either side.
    #[serde(skip)]
    pub difference_bins: Vec<(f64, f64, u64)>,
    /// Likewise of `ln(time / first time)`.
    #[serde(skip)]
    pub log_error_bins: Vec<(f64, f64, u64)>,
}

/// One job or transfer in two variants.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ItemDifference {
    /// Its id, as the tables have it.
    pub id: String,
    /// Its time in the first variant, in seconds.
    pub first_time: f64,
    /// Its time in the other.
    pub time: f64,
}

/// An item that is done in both variants.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// Among the first variant's items.
    place: usize,
    first: f64,
    time: f64,
    difference: f64,
}

impl Pair {
    pub(super) fn new(place: usize, first: Span, time: Span) -> Self {
        let size = (first.max(time) - first.min(time)).as_secs_f64();
        let difference = if time < first { -size } else { size };
        Self { place, first: first.as_secs_f64(), time: time.as_secs_f64(), difference }
    }

    pub(super) fn relative_error(self) -> Option<f64> {
        relative(self.difference, self.first)
    }

    pub(super) fn log_error(self) -> Option<f64> {
        self.relative_error().map(libm::log1p).filter(|error| error.is_finite())
    }
}

#[derive(Default)]
pub(super) struct Tally {
    items: u64,
    unmatched: u64,
    status_changed: u64,
    pairs: Vec<Pair>,
}

impl Tally {
    /// The status is empty in a variant that lacks the item.
    pub(super) fn add(&mut self, statuses: [&str; 2], pair: Option<Pair>) {
        let is_unmatched = statuses.contains(&"");
        self.items += 1;
        self.unmatched += u64::from(is_unmatched);
        self.status_changed += u64::from(!is_unmatched && statuses[0] != statuses[1]);
        self.pairs.extend(pair);
    }

    pub(super) fn finish(
        self,
        kind: ItemKind,
        variant: usize,
        id_at: impl Fn(usize) -> String,
    ) -> ItemErrors {
        let pairs = || self.pairs.iter().copied();
        let differences = || pairs().map(|pair| pair.difference);
        let log_errors = || pairs().filter_map(Pair::log_error);
        let named = |pair: Pair| ItemDifference {
            id: id_at(pair.place),
            first_time: pair.first,
            time: pair.time,
        };
        let count = self.pairs.len();
        ItemErrors {
            kind,
            variant,
            items: self.items,
            unmatched: self.unmatched,
            status_changed: self.status_changed,
            paired: count as u64,
            equal: differences().filter(|&difference| difference == 0.0).count() as u64,
            mean_difference: (count > 0).then(|| differences().sum::<f64>() / count as f64),
            absolute_error: spread_of_sizes(differences()),
            relative_error: spread_of_sizes(pairs().filter_map(Pair::relative_error)),
            log_error: spread_of_sizes(log_errors()),
            furthest: furthest(pairs()).map(named).collect(),
            sample: pairs().step_by(count.div_ceil(MOST_SAMPLED).max(1)).map(named).collect(),
            difference_bins: bins(differences()),
            log_error_bins: bins(log_errors()),
        }
    }
}

/// A time that is zero in one variant alone is infinitely far.
fn furthest(pairs: impl Iterator<Item = Pair>) -> impl Iterator<Item = Pair> {
    let mut furthest = Vec::<(f64, Pair)>::new();
    for pair in pairs.filter(|pair| pair.difference != 0.0) {
        let distance = pair.log_error().map_or(f64::INFINITY, f64::abs);
        furthest.insert(furthest.partition_point(|other| other.0 >= distance), (distance, pair));
        furthest.truncate(MOST_FURTHEST);
    }
    furthest.into_iter().map(|(_, pair)| pair)
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

fn spread_of_sizes(values: impl Iterator<Item = f64>) -> Option<Spread> {
    let sizes = sorted(values.map(f64::abs));
    let (max, count) = (*sizes.last()?, sizes.len());
    let at = |percent: usize| sizes[(count * percent).div_ceil(100) - 1];
    let mean = sizes.iter().sum::<f64>() / count as f64;
    Some(Spread { count: count as u64, mean, p50: at(50), p90: at(90), p99: at(99), max })
}

/// Zero is in the middle of a bin, so that what did not change leans neither way.
fn bins(values: impl Iterator<Item = f64>) -> Vec<(f64, f64, u64)> {
    let values = sorted(values);
    let outliers = values.len() / 200;
    let kept = &values[outliers..values.len() - outliers];
    let (Some(&low), Some(&high)) = (kept.first(), kept.last()) else { return Vec::new() };
    let width = (high.max(0.0) - low.min(0.0)) / BINS as f64;
    if width == 0.0 {
        return vec![(0.0, 0.0, kept.len() as u64)];
    }
    let bin_of = |value: f64| (value / width).round();
    let bin = |values: &[f64]| {
        let middle = bin_of(values[0]);
        ((middle - 0.5) * width, (middle + 0.5) * width, values.len() as u64)
    };
    kept.chunk_by(|&one, &next| bin_of(one) == bin_of(next)).map(bin).collect()
}
