//! A VM's own use of its cores, from a trace.

use std::sync::Arc;

use gridweave_kernel::Span;

use crate::BuildError;
use crate::error::check_period;

/// The share of its cores that a VM asks for, step by step. Clones share their memory.
///
/// It follows the clock: what a busy host cannot give is a shortfall, and is not made up later.
/// Cloudlets on the VM have what the load leaves.
#[derive(Clone, Debug, PartialEq)]
pub struct Load {
    step: Span,
    shares: Arc<[f64]>,
}

impl Load {
    /// Each share, from 0 to 1, holds for `step`.
    ///
    /// # Errors
    /// If there is none, one is out of that range, or the step is below a millisecond.
    pub fn new(step: Span, shares: impl IntoIterator<Item = f64>) -> Result<Self, BuildError> {
        check_period(step)?;
        let shares: Arc<[f64]> = shares.into_iter().collect();
        match shares.iter().find(|share| !(0.0..=1.0).contains(*share)) {
            Some(&share) => Err(BuildError::Sample(share)),
            None if shares.is_empty() => Err(BuildError::EmptyLoad),
            None => Ok(Self { step, shares }),
        }
    }

    /// The time that all its steps take.
    pub fn duration(&self) -> Span {
        self.step * self.shares.len() as u64
    }

    /// The share at this age, and the age at which it next changes. The trace repeats.
    pub(crate) fn at(&self, age: Span) -> (f64, Span) {
        let steps = age.as_picos() / self.step.as_picos();
        let place = (steps % self.shares.len() as u128) as usize;
        let share = self.shares[place];
        let mut later = self.shares[place + 1..].iter().chain(&self.shares[..place]);
        let change = later.position(|other| other.to_bits() != share.to_bits());
        let start = Span::from_picos(steps * self.step.as_picos());
        (share, change.map_or(Span::FOREVER, |equal| start + self.step * (equal as u64 + 1)))
    }
}
