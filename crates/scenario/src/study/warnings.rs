//! The warnings of a study's runs, each said once.

use indexmap::IndexMap;

use super::design::Design;

/// Every variant may have its own.
const MOST_WARNINGS: usize = 20;

/// With the variants that have each.
#[derive(Default)]
pub(super) struct Warnings(IndexMap<String, Variants>);

struct Variants {
    first: usize,
    last: usize,
    count: usize,
}

impl Warnings {
    /// The variants must come in order.
    pub(super) fn add(&mut self, variant: usize, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            if let Some(known) = self.0.get_mut(&warning) {
                known.count += usize::from(std::mem::replace(&mut known.last, variant) != variant);
            } else if self.0.len() < MOST_WARNINGS {
                self.0.insert(warning, Variants { first: variant, last: variant, count: 1 });
            }
        }
    }

    /// One that not all variants have names the first that does.
    pub(super) fn finish(self, design: &Design) -> Vec<String> {
        let placed = self.0.into_iter().map(|(warning, Variants { first, count, .. })| {
            let variant = design.describe(&design.values(first));
            match count {
                all if all == design.variants() => warning,
                1 => format!("{warning} (with {variant})"),
                some => format!("{warning} (with {variant}, and {} more)", some - 1),
            }
        });
        placed.collect()
    }
}
