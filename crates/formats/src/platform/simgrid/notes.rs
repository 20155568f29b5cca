//! What is worth a warning, gathered so that each is given once.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use crate::error::Problem;

/// Every element shares it, so it counts through a shared reference.
#[derive(Default)]
pub(super) struct Notes {
    unmodelled: RefCell<BTreeMap<&'static str, u64>>,
    /// The line of the first, and how many there are.
    bare_numbers: Cell<Option<(u32, u64)>>,
}

impl Notes {
    pub(super) fn unmodelled(&self, kind: &'static str) {
        *self.unmodelled.borrow_mut().entry(kind).or_default() += 1;
    }

    pub(super) fn bare_number(&self, line: u32) {
        let (line, count) = self.bare_numbers.get().unwrap_or((line, 0));
        self.bare_numbers.set(Some((line, count + 1)));
    }

    pub(super) fn warnings(&self) -> Vec<Problem> {
        let unmodelled = self.unmodelled.borrow();
        let kinds: Vec<_> =
            unmodelled.iter().map(|(kind, count)| format!("{kind} ({count})")).collect();
        let unmodelled = (!kinds.is_empty())
            .then(|| Problem::new(format_args!("not modelled: {}", kinds.join("; "))));
        let bare_numbers = self.bare_numbers.get().map(|(line, count)| {
            let message = format_args!(
                "numbers without a unit ({count}, the first on this line) are taken as bytes per \
                 second, seconds or flop/s"
            );
            Problem::at(line, message)
        });
        unmodelled.into_iter().chain(bare_numbers).collect()
    }
}
