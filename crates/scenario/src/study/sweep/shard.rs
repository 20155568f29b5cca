//! A sweep's parts, for as many machines.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::study::bad_input;

/// One of several equal parts of a sweep. It parses from and prints as `I/N`, counting from 1.
///
/// Runs are dealt out in turn, so that each shard gets its share of the slow variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub(super) number: u32,
    pub(super) count: NonZeroU32,
}

impl Shard {
    /// Shard `number` of `count`.
    ///
    /// # Errors
    /// Unless `number` is from 1 to `count`.
    pub fn new(number: u32, count: u32) -> Result<Self, Error> {
        let valid = NonZeroU32::new(count).filter(|_| (1..=count).contains(&number));
        valid.map(|count| Self { number, count }).ok_or_else(|| {
            bad_input(format_args!(
                "there is no shard {number} of {count}; expected from 1/N to N/N"
            ))
        })
    }

    /// The number of the shard, among as many as this is one of, that has the run at `position`.
    pub(super) fn owner_of(self, position: u64) -> u32 {
        (position % u64::from(self.count.get())) as u32 + 1
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number), Ok(count))) => Self::new(number, count),
            _ => Err(bad_input(format_args!("`{text}` is no shard; expected I/N, such as 3/8"))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
