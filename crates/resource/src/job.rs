//! Jobs.

use gridweave_kernel::Span;
use gridweave_kernel::units::Work;

/// How much a job computes on each of its PEs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    /// An amount of work, which a faster PE finishes sooner.
    Length(Work),
    /// A time on a whole PE, whatever its speed, as batch logs record it.
    Runtime(Span),
}
