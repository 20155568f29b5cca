//! A user's money.

/// Quotes are summed in another order than the budget was, so the last may miss by this share of it.
const ROUNDING: f64 = 1e-9;

/// What is spent never exceeds the budget: a Gridlet is assigned only if its quote can be promised,
/// and no bill is paid beyond its quote.
#[derive(Debug)]
pub(crate) struct Purse {
    budget: f64,
    spent: f64,
    promised: f64,
    promises: u64,
}

impl Purse {
    pub(crate) fn new(budget: f64) -> Self {
        Self { budget, spent: 0.0, promised: 0.0, promises: 0 }
    }

    pub(crate) fn spent(&self) -> f64 {
        self.spent
    }

    pub(crate) fn left(&self) -> f64 {
        (self.budget - self.spent - self.promised).max(0.0)
    }

    /// The greatest quote that can be promised.
    #[inline]
    pub(crate) fn spendable(&self) -> f64 {
        (self.budget * (1.0 + ROUNDING) - self.spent - self.promised).max(0.0)
    }

    pub(crate) fn promise(&mut self, quote: f64) {
        self.promises += 1;
        self.promised += quote;
    }

    pub(crate) fn withdraw(&mut self, quote: f64) {
        self.promises -= 1;
        // Starting again from zero keeps rounding from adding up.
        self.promised = if self.promises == 0 { 0.0 } else { self.promised - quote };
    }

    /// What would be paid of a bill for a Gridlet with this quote.
    pub(crate) fn due(&self, bill: f64, quote: f64) -> f64 {
        let bill = if bill > quote * (1.0 + ROUNDING) { quote } else { bill };
        bill.min(self.budget - self.spent)
    }

    /// Returns what is paid.
    pub(crate) fn pay(&mut self, bill: f64, quote: f64) -> f64 {
        let paid = self.due(bill, quote);
        self.withdraw(quote);
        self.spent = (self.spent + paid).min(self.budget);
        paid
    }
}
