//! Which of a sweep's keys goes along a chart, which makes its series, and which make more charts.

use gridweave_scenario::study::{self, SweepSummary};

use super::names::Names;
use crate::chart::{Axis, Unit};

/// There are no more colours.
const MOST_SERIES: usize = 8;
/// Two numeric keys with this many values each make a heat map.
const FEWEST_FOR_MAP: usize = 6;

/// A key with several values.
pub(super) struct Dimension {
    pub(super) names: Names,
    /// In ascending order, if they are numbers.
    pub(super) levels: Vec<Level>,
    pub(super) is_numeric: bool,
}

pub(super) struct Level {
    pub(super) name: String,
    /// Among the values as they were given.
    pub(super) place: usize,
    /// Its number, or else its place.
    pub(super) x: f64,
    /// A variant's position is the sum of those of its levels.
    pub(super) offset: usize,
}

pub(super) struct Layout {
    pub(super) along: Dimension,
    pub(super) across: Option<Dimension>,
    /// The name and offset of each combination of the further keys. There is at least one.
    pub(super) facets: Vec<(String, usize)>,
}

impl Layout {
    /// Nothing, if there is only one variant.
    pub(super) fn of(summary: &SweepSummary) -> Option<Self> {
        let (mut dimensions, mut stride) = (Vec::new(), summary.variants.len());
        for axis in summary.axes.iter().filter(|axis| axis.values().len() > 1) {
            stride /= axis.values().len();
            dimensions.push(Dimension::new(axis, stride));
        }
        let mut take_best = |rank: fn(&Dimension) -> (bool, usize)| {
            let best = (0..dimensions.len()).max_by_key(|&index| rank(&dimensions[index]))?;
            Some(dimensions.remove(best))
        };
        let along = take_best(|it| (it.is_numeric, it.levels.len()))?;
        let across =
            take_best(|it| (it.levels.len() >= FEWEST_FOR_MAP || !it.is_numeric, it.levels.len()));
        let mut facets = vec![(String::new(), 0)];
        for Dimension { names, levels, .. } in &dimensions {
            let split = |(name, offset): &(String, usize)| {
                let facet = |it: &Level| {
                    (format!("{name}, {}", names.equation(it.place)), offset + it.offset)
                };
                levels.iter().map(facet).collect::<Vec<_>>()
            };
            facets = facets.iter().flat_map(split).collect();
        }
        Some(Self { along, across, facets })
    }

    /// The key of the rows, if a heat map suits.
    pub(super) fn rows(&self) -> Option<&Dimension> {
        let is_fine = |it: &Dimension| it.is_numeric && it.levels.len() >= FEWEST_FOR_MAP;
        let suits = |it: &&Dimension| {
            it.levels.len() > MOST_SERIES || (is_fine(it) && is_fine(&self.along))
        };
        self.across.as_ref().filter(suits)
    }
}

impl Dimension {
    fn new(axis: &study::Axis, stride: usize) -> Self {
        let names = Names::of(axis);
        let level = |(place, value): (usize, &String)| Level {
            name: value.clone(),
            place,
            x: names.numbers.as_ref().map_or(place as f64, |numbers| numbers[place]),
            offset: place * stride,
        };
        let mut levels: Vec<_> = names.listed.iter().enumerate().map(level).collect();
        levels.sort_by(|one, other| one.x.total_cmp(&other.x));
        Self { is_numeric: names.numbers.is_some(), names, levels }
    }

    /// Logarithmic, if that spaces the values much more evenly.
    pub(super) fn axis(&self) -> Axis {
        if !self.is_numeric {
            return self.categories();
        }
        let Self { names, levels, .. } = self;
        let is_whole = levels.iter().all(|level| level.x.fract() == 0.0);
        let axis = Axis::new(names.title(), if is_whole { Unit::Count } else { Unit::Plain });
        let [low, middle, high] =
            [0, (levels.len() - 1) / 2, levels.len() - 1].map(|at| levels[at].x);
        if levels.len() > 2 && low > 0.0 && middle - low < (high - low) / 5.0 {
            axis.log()
        } else {
            axis
        }
    }

    pub(super) fn categories(&self) -> Axis {
        Axis::categories(
            self.names.heading(),
            self.levels.iter().map(|level| level.name.clone()).collect(),
        )
    }
}
