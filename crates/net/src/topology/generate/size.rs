//! Checking a shape's numbers before anything is allocated.

use crate::topology::LinkError;

/// The most nodes, and the most links, of one shape.
const MOST: u32 = 20_000_000;

/// The most levels or dimensions. Only padding with ones could need more.
const MOST_LEVELS: usize = 32;

/// Why a shape cannot be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// A number that counts something is zero.
    #[error("the number of {0} is 0; expected at least 1")]
    Zero(&'static str),
    /// A list of levels or dimensions is empty or too long.
    #[error("there are {1} {0}; expected 1 to {MOST_LEVELS}")]
    Levels(&'static str, usize),
    /// A fat tree's three lists differ in length.
    #[error(
        "the lists of children, parents and cables have {0}, {1} and {2} numbers; expected one \
         for each level in all three"
    )]
    UnevenLists(usize, usize, usize),
    /// There would be too many nodes or links.
    #[error("this shape has more than {MOST} {0}; expected at most that many")]
    TooLarge(&'static str),
    /// Two nodes have one name.
    #[error("two nodes are named `{0}`; expected a name of its own for each")]
    RepeatedName(String),
    /// A link cannot have the bandwidth that it would need.
    #[error(transparent)]
    Link(#[from] LinkError),
}

/// How much there is of a shape.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub(super) hosts: u32,
    pub(super) switches: u32,
    pub(super) links: u32,
}

impl Size {
    /// Callers count with saturating arithmetic, so that what overflows is refused here.
    pub(super) fn new(hosts: u32, switches: u32, links: u32) -> Result<Self, ShapeError> {
        if hosts.saturating_add(switches) > MOST {
            Err(ShapeError::TooLarge("nodes"))
        } else if links > MOST {
            Err(ShapeError::TooLarge("links"))
        } else {
            Ok(Self { hosts, switches, links })
        }
    }
}

/// A product that saturates.
pub(super) fn product(factors: &[u32]) -> u32 {
    factors.iter().copied().fold(1, u32::saturating_mul)
}

pub(super) fn check_positive(what: &'static str, counts: &[u32]) -> Result<(), ShapeError> {
    if counts.contains(&0) { Err(ShapeError::Zero(what)) } else { Ok(()) }
}

pub(super) fn check_levels(what: &'static str, list: &[u32]) -> Result<(), ShapeError> {
    let is_valid = (1..=MOST_LEVELS).contains(&list.len());
    if is_valid { Ok(()) } else { Err(ShapeError::Levels(what, list.len())) }
}
