//! When a site's PEs are expected to be free of one broker's work.

use std::collections::BTreeMap;

/// Times are seconds on the broker's clock, and never negative.
#[derive(Debug)]
pub(crate) struct Lanes {
    idle: u32,
    /// How many PEs come free at each time. The bits of such floats sort as the floats do.
    busy: BTreeMap<u64, u32>,
    /// The first of those times once none is idle, so that most quotes need not look there.
    first_free: f64,
}

impl Lanes {
    pub(crate) fn new(pes: u32) -> Self {
        Self { idle: pes, busy: BTreeMap::new(), first_free: 0.0 }
    }

    /// When `pes` PEs are free together.
    #[inline]
    pub(crate) fn free_at(&self, pes: u32) -> f64 {
        if pes == 1 || pes <= self.idle { self.first_free } else { self.search(pes) }
    }

    /// Kept apart, so that the loop over quotes stays small enough to be inlined.
    #[inline(never)]
    fn search(&self, pes: u32) -> f64 {
        let mut free = self.idle;
        let enough = self.busy.iter().find(|&(_, &count)| {
            free += count;
            free >= pes
        });
        enough.map_or(f64::INFINITY, |(&bits, _)| f64::from_bits(bits))
    }

    /// When all are free.
    pub(super) fn end(&self) -> f64 {
        self.busy.last_key_value().map_or(0.0, |(&bits, _)| f64::from_bits(bits))
    }

    /// Takes the `pes` PEs that are free first, until `end`.
    pub(crate) fn occupy(&mut self, pes: u32, end: f64) {
        let mut lacking = pes.saturating_sub(self.idle);
        self.idle -= pes - lacking;
        while lacking > 0
            && let Some(mut first) = self.busy.first_entry()
        {
            let taken = lacking.min(*first.get());
            lacking -= taken;
            *first.get_mut() -= taken;
            if *first.get() == 0 {
                first.remove();
            }
        }
        *self.busy.entry(end.to_bits()).or_default() += pes - lacking;
        let first = self.busy.keys().next().filter(|_| self.idle == 0);
        self.first_free = first.map_or(0.0, |&bits| f64::from_bits(bits));
    }
}
