//! What is optimised, and how a flow therefore answers a cost.

/// A sum whose optimum has each flow buy `(weight / cost)^(1/α)`, up to its cap.
#[derive(Clone, Copy, Debug)]
pub(super) enum Objective {
    /// α = 1.
    Proportional,
    /// α = 2.
    MinDelay,
}

/// What decides the rate that a flow buys.
#[derive(Clone, Copy, Debug)]
pub(super) struct Buyer {
    pub(super) weight: f64,
    /// Finite, so that a cost of zero needs no care.
    pub(super) cap: f64,
}

impl Objective {
    pub(super) fn alpha(self) -> f64 {
        match self {
            Self::Proportional => 1.0,
            Self::MinDelay => 2.0,
        }
    }

    /// `x^α`.
    pub(super) fn power(self, x: f64) -> f64 {
        match self {
            Self::Proportional => x,
            Self::MinDelay => x * x,
        }
    }

    /// `x^(1/α)`.
    pub(super) fn root(self, x: f64) -> f64 {
        match self {
            Self::Proportional => x,
            Self::MinDelay => x.sqrt(),
        }
    }

    pub(super) fn rate(self, buyer: Buyer, cost: f64) -> f64 {
        self.root(buyer.weight / cost).min(buyer.cap)
    }

    /// How fast the `rate` bought at `cost` falls as the cost rises, caps aside.
    pub(super) fn sensitivity(self, cost: f64, rate: f64) -> f64 {
        rate / (self.alpha() * cost)
    }
}
