//! A level over time, in bins that double in width as time grows.

pub(super) const BINS: usize = 256;
/// About a nanosecond. A power of two, so that dividing by a width is exact.
const FIRST_WIDTH: f64 = 1.0 / (1u64 << 30) as f64;

/// A level over time, as its means over adjoining spans.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Curve {
    /// Where the spans begin, and where the last one ends.
    pub edges: Vec<f64>,
    /// The mean in each span.
    pub means: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Bin {
    /// What the changes in this bin add to its own mean.
    own: f64,
    /// What they add to the mean of every later bin.
    later: f64,
}

pub(super) struct Timeline {
    bins_per_second: f64,
    bins: Box<[Bin; BINS]>,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { bins_per_second: 1.0 / FIRST_WIDTH, bins: Box::new([Bin::default(); BINS]) }
    }
}

impl Timeline {
    /// Raises the level by `height` between two times.
    #[inline]
    pub(super) fn add(&mut self, from: f64, to: f64, height: f64) {
        if to <= from {
            return;
        }
        self.reach(to);
        for (time, change) in [(from, height), (to, -height)] {
            let place = time * self.bins_per_second;
            let index = place as u8;
            let bin = &mut self.bins[usize::from(index)];
            bin.own += change * (f64::from(index) + 1.0 - place);
            bin.later += change;
        }
    }

    /// Spreads `amount` evenly between two times, as a rate.
    #[inline]
    pub(super) fn spread(&mut self, from: f64, to: f64, amount: f64) {
        self.reach(to);
        let [first, last] = [from, to].map(|time| (time * self.bins_per_second) as u8);
        if first == last {
            // It may have taken no time, and so have no rate.
            self.bins[usize::from(first)].own += amount * self.bins_per_second;
        } else {
            self.add(from, to, amount / (to - from));
        }
    }

    /// The level up to `end`, after which nothing was added.
    pub(super) fn finish(mut self, end: f64) -> Curve {
        self.reach(end);
        let width = 1.0 / self.bins_per_second;
        let count = (end / width).ceil() as usize;
        let edges: Vec<_> = (0..=count).map(|edge| (edge as f64 * width).min(end)).collect();
        let mut level = 0.0;
        let mut areas = self.bins.map(|bin| {
            let mean = level + bin.own;
            level += bin.later;
            mean * width
        });
        // What came at the very end may lie in a bin of no length.
        if (1..BINS).contains(&count) {
            areas[count - 1] += areas[count];
        }
        // Rises and falls cancel only to within rounding.
        let noise = areas.iter().copied().fold(0.0, f64::max) * 1e-9;
        let mean = |(span, area): (&[f64], f64)| {
            if area > noise { area / (span[1] - span[0]) } else { 0.0 }
        };
        Curve { means: edges.windows(2).zip(areas).map(mean).collect(), edges }
    }

    #[inline]
    fn reach(&mut self, time: f64) {
        while time * self.bins_per_second >= BINS as f64 {
            self.widen();
        }
    }

    #[cold]
    fn widen(&mut self) {
        for index in 0..BINS / 2 {
            let [first, second] = [self.bins[2 * index], self.bins[2 * index + 1]];
            let own = (first.own + first.later + second.own) / 2.0;
            self.bins[index] = Bin { own, later: first.later + second.later };
        }
        self.bins[BINS / 2..].fill(Bin::default());
        self.bins_per_second /= 2.0;
    }
}

#[cfg(test)]
mod tests {
    use super::Timeline;

    #[test]
    fn means_are_those_of_adding_up_every_overlap() {
        for (end, count) in [(0.003, 5), (1_024.0, 300), (7.7e6, 300)] {
            let scattered = |index: u32, step: f64| (f64::from(index) * step).fract();
            let span = |index: u32| {
                let to = end * f64::from(index) / f64::from(count);
                (to * scattered(index, 0.618), to, 1.0 + scattered(index, 0.414))
            };
            let spans: Vec<_> = (1..=count).map(span).collect();
            let (mut levels, mut rates) = (Timeline::default(), Timeline::default());
            for &(from, to, height) in &spans {
                levels.add(from, to, height);
                rates.spread(from, to, height * (to - from));
            }
            for curve in [levels.finish(end), rates.finish(end)] {
                assert!(curve.means.len() >= 128 && curve.edges.last() == Some(&end));
                for (bin, mean) in curve.edges.windows(2).zip(curve.means) {
                    let overlap = |&(from, to, height): &(f64, f64, f64)| {
                        height * (to.min(bin[1]) - from.max(bin[0])).max(0.0)
                    };
                    let expected = spans.iter().map(overlap).sum::<f64>() / (bin[1] - bin[0]);
                    assert!((mean - expected).abs() < 1e-6, "{mean} is not {expected}");
                }
            }
        }
    }
}
