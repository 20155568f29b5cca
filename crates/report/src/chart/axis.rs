//! Axes: what one measures, and the range, unit and ticks that suit its data.

use super::canvas::{shorten, text_width};
use super::unit::{Unit, tick_label};

/// Beyond this, differences of values could overflow.
const LARGEST: f64 = 1e300;

#[derive(Clone)]
pub(crate) struct Axis {
    title: String,
    pub(super) unit: Unit,
    kind: Kind,
    included: Vec<f64>,
    is_tight: bool,
}

#[derive(Clone)]
enum Kind {
    Linear,
    Log,
    Categories(Vec<String>),
}

impl Axis {
    /// A linear axis that spans its data. `title` is without the unit.
    pub(crate) fn new(title: impl Into<String>, unit: Unit) -> Self {
        Self { title: title.into(), unit, kind: Kind::Linear, included: vec![], is_tight: false }
    }

    /// An axis on which the value `n` stands for the `n`th name.
    pub(crate) fn categories(title: impl Into<String>, names: Vec<String>) -> Self {
        Self { kind: Kind::Categories(names), ..Self::new(title, Unit::Plain) }
    }

    /// Makes it logarithmic. Zero gets a place of its own, and negative data make it linear.
    pub(crate) fn log(self) -> Self {
        Self { kind: Kind::Log, ..self }
    }

    /// Makes it reach `value`, such as 0.
    pub(crate) fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    /// Makes it end with its data, not at the next tick.
    pub(crate) fn tight(self) -> Self {
        Self { is_tight: true, ..self }
    }

    pub(super) fn title(&self) -> &str {
        &self.title
    }

    pub(super) fn words(&self, value: f64) -> String {
        match &self.kind {
            Kind::Categories(names) => names.get(value as usize).cloned().unwrap_or_default(),
            _ => self.unit.words(value),
        }
    }

    /// Fits the axis to `values`, with about `ticks` ticks.
    pub(super) fn fit(&self, values: impl IntoIterator<Item = f64>, ticks: usize) -> Scale {
        let (mut low, mut high, mut least_positive) = (LARGEST, -LARGEST, LARGEST);
        for value in values.into_iter().chain(self.included.iter().copied()) {
            if value.is_finite() {
                let value = value.clamp(-LARGEST, LARGEST);
                (low, high) = (low.min(value), high.max(value));
                least_positive = least_positive.min(if value > 0.0 { value } else { LARGEST });
            }
        }
        match &self.kind {
            Kind::Categories(names) => Scale {
                title: self.title.clone(),
                range: (-0.5, names.len().max(1) as f64 - 0.5),
                ticks: (0..).map(f64::from).zip(names.iter().cloned()).collect(),
                is_log: false,
                has_names: true,
            },
            Kind::Log if low >= 0.0 && high > 1.0 / LARGEST => {
                self.fit_log(least_positive.max(1.0 / LARGEST), high, low == 0.0, ticks)
            }
            _ => self.fit_linear(low, high, ticks),
        }
    }

    fn fit_linear(&self, mut low: f64, mut high: f64, ticks: usize) -> Scale {
        let largest = low.abs().max(high.abs());
        if low > high || largest < 1.0 / LARGEST {
            (low, high) = (0.0, 1.0);
        } else if high - low <= largest * 1e-9 {
            (low, high) = ((low * 1.2).min(0.0), (high * 1.2).max(0.0));
        }
        let (name, size) = self.unit.suiting(largest);
        let (low, high) = (low / size, high / size);
        let rough = (high - low) / ticks as f64;
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= rough * 0.999);
        let step = step.unwrap_or(10.0) * power;
        let step = if self.unit == Unit::Count { step.max(1.0) } else { step };
        let (first, last) = ((low / step + 1e-6).floor(), (high / step - 1e-6).ceil());
        let (low, high) =
            if self.is_tight { (low, high) } else { (first * step, last.max(first + 1.0) * step) };
        let ticks = (first as i64..=last as i64 + 1)
            .map(|index| index as f64 * step)
            .filter(|tick| (low - step * 1e-6..=high + step * 1e-6).contains(tick))
            .map(|tick| (tick * size, tick_label(tick, step)));
        self.scale(&name, (low * size, high * size), ticks.collect(), false)
    }

    fn fit_log(&self, least: f64, most: f64, has_zero: bool, ticks: usize) -> Scale {
        let (name, size) = self.unit.suiting(least.powf(0.25) * most.powf(0.75));
        let (mut low, mut high) = ((least / size).log10(), (most / size).log10());
        // Any range this wide holds three of the ticks 1, 2 and 5.
        let lacking = (1.05 - (high - low)).max(0.0) / 2.0;
        let margin = lacking.max(if self.is_tight { 1e-9 } else { (high - low) * 0.04 });
        (low, high) = (low - margin, high + margin);
        let factors: &[f64] = if high - low < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let every = ((high - low) / (ticks + 1) as f64).ceil() as i32;
        let mut ticks: Vec<_> = (low.floor() as i32..=high.ceil() as i32)
            .filter(|power| power % every == 0)
            .flat_map(|power| factors.iter().map(move |factor| factor * 10_f64.powi(power)))
            .filter(|tick| (low..=high).contains(&tick.log10()))
            .map(|tick| (tick * size, tick_label(tick, tick)))
            .collect();
        if has_zero {
            low -= (high - low) * 0.1;
            ticks.insert(0, (0.0, "0".to_owned()));
        }
        self.scale(&name, (low + size.log10(), high + size.log10()), ticks, true)
    }

    fn scale(&self, unit: &str, range: (f64, f64), ticks: Vec<Tick>, is_log: bool) -> Scale {
        let title = &self.title;
        let title = if unit.is_empty() { title.clone() } else { format!("{title} ({unit})") };
        Scale { title, range, ticks, is_log, has_names: false }
    }
}

type Tick = (f64, String);

/// An axis that is fitted to its data.
pub(super) struct Scale {
    pub(super) title: String,
    pub(super) ticks: Vec<Tick>,
    /// The exponents, if it is logarithmic.
    range: (f64, f64),
    is_log: bool,
    has_names: bool,
}

impl Scale {
    /// How far along the axis `value` is, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let value = if self.is_log { value.max(0.0).log10() } else { value };
        ((value - self.range.0) / (self.range.1 - self.range.0)).clamp(0.0, 1.0)
    }

    /// The ticks whose labels fit side by side in `length`, as shares.
    pub(super) fn ticks_across(&self, length: f64) -> Vec<Tick> {
        let shares: Vec<_> = self.ticks.iter().map(|tick| self.share(tick.0)).collect();
        let gap = shares.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f64::min) * length;
        let widest = self.ticks.iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max);
        let needed = if self.has_names { widest.min(56.0) } else { widest } + 6.0;
        let every = (needed / gap).ceil().clamp(1.0, 1e9);
        let room = (every * gap).min(length) - 5.0;
        let ticks = shares.into_iter().zip(&self.ticks).step_by(every as usize);
        ticks.map(|(share, tick)| (share, shorten(&tick.1, room))).collect()
    }
}
