//! Checks on the parameters of distributions.

/// Parameters that describe no distribution.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{parameter}` is {found}; expected {expected}")]
pub struct DistributionError {
    parameter: &'static str,
    found: String,
    expected: String,
}

impl DistributionError {
    pub(super) fn new(parameter: &'static str, found: &str, expected: &str) -> Self {
        Self { parameter, found: found.to_owned(), expected: expected.to_owned() }
    }

    /// The parameter at fault, by the name that its constructor gives it.
    pub fn parameter(&self) -> &'static str {
        self.parameter
    }
}

type Checked = Result<(), DistributionError>;

/// A name and the value given for it.
#[derive(Clone, Copy)]
pub(super) struct Parameter(pub(super) &'static str, pub(super) f64);

impl Parameter {
    pub(super) fn non_negative(self) -> Checked {
        self.require(self.1 >= 0.0, || "a finite number, zero or more".into())
    }

    pub(super) fn positive(self) -> Checked {
        self.require(self.1 > 0.0, || "a finite number above zero".into())
    }

    pub(super) fn fraction(self) -> Checked {
        self.require((0.0..=1.0).contains(&self.1), || "a fraction from 0 to 1".into())
    }

    pub(super) fn at_least(self, Self(name, least): Self) -> Checked {
        self.require(self.1 >= least, || {
            format!("a finite number no less than `{name}`, which is {}", show(least))
        })
    }

    /// Refuses a ratio to `other` whose square would overflow.
    pub(super) fn comparable_to(self, Self(name, other): Self) -> Checked {
        self.require(self.1 / other <= 1e150, || {
            format!("at most 1e150 times `{name}`, which is {}", show(other))
        })
    }

    fn require(self, holds: bool, expected: impl FnOnce() -> String) -> Checked {
        let Self(parameter, value) = self;
        if holds && value.is_finite() {
            return Ok(());
        }
        Err(DistributionError { parameter, found: show(value), expected: expected() })
    }
}

/// A number as someone would type it: `5` and `1e300`, not `5.0` or three hundred digits.
fn show(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}
