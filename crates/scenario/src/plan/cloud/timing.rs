//! The keys that say when VMs, cloudlets and applications come.

use std::ops::Range;

use gridweave_kernel::{Span, Time};
use toml::Spanned;

use super::{Reader, place, refuse};
use crate::plan::Arrivals;
use crate::plan::arrivals::ArrivalKeys;
use crate::source::Problem;
use crate::spec::{ApplicationSpec, CloudletsSpec, MixSpec, Quantity, Random, VmSpec};

pub(super) struct Timing<'a> {
    pub(super) table: Range<usize>,
    count: Option<&'a Spanned<u64>>,
    start: Option<&'a Spanned<Quantity<Time>>>,
    interval: Option<&'a Spanned<Random<Span>>>,
    duration: Option<&'a Spanned<Quantity<Span>>>,
}

macro_rules! timed {
    ($($spec:ident),*) => {$(
        impl<'a> From<&'a Spanned<$spec>> for Timing<'a> {
            fn from(table: &'a Spanned<$spec>) -> Self {
                let spec = table.get_ref();
                Self {
                    table: table.span(),
                    count: spec.count.as_ref(),
                    start: spec.start.as_ref(),
                    interval: spec.interval.as_ref(),
                    duration: spec.duration.as_ref(),
                }
            }
        }
    )*};
}

timed!(VmSpec, CloudletsSpec, ApplicationSpec, MixSpec);

impl Timing<'_> {
    /// Whether it says anything of how many come.
    pub(super) fn is_counted(&self) -> bool {
        self.count.is_some() || self.interval.is_some()
    }

    /// `what` comes, in the plural: `usual` of them, unless it [is counted](Self::is_counted).
    pub(super) fn arrivals(
        &self,
        what: &str,
        usual: u64,
        reader: &mut Reader<'_>,
    ) -> Result<Arrivals, Problem> {
        if self.interval.is_none() {
            refuse([("duration", place(self.duration))], "needs an `interval`")?;
        }
        let usual = Spanned::new(self.table.clone(), usual);
        let at_once = Spanned::new(self.table.clone(), Random::no_time());
        let keys = ArrivalKeys {
            table: self.table.clone(),
            start: self.start.map_or(Time::ZERO, |start| start.get_ref().0),
            count: if self.is_counted() { self.count } else { Some(&usual) },
            duration: self.duration.map(|duration| duration.get_ref().0),
            interval: self.interval.unwrap_or(&at_once),
        };
        if keys.start > reader.until {
            let start = keys.start;
            reader.warnings.push(format!("the {what} due from {start} s on come after `until`"));
        }
        Arrivals::new(what, keys, reader.until)
    }

    /// Refuses all its keys. `why` follows the name of the first.
    pub(super) fn refuse(&self, why: &str) -> Result<(), Problem> {
        let keys = [
            ("count", place(self.count)),
            ("start", place(self.start)),
            ("interval", place(self.interval)),
            ("duration", place(self.duration)),
        ];
        refuse(keys, why)
    }
}
