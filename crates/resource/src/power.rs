//! What a machine draws, by its utilisation.

use std::sync::Arc;

use gridweave_kernel::units::Power;

use crate::BuildError;

/// A machine's power by the share of its PEs that jobs are using.
#[derive(Clone, Debug, PartialEq)]
pub struct PowerCurve {
    points: Arc<[Power]>,
    off: Power,
}

impl PowerCurve {
    /// A curve through evenly spaced points from idle to full, joined by straight lines.
    ///
    /// One point is a constant, two are a line, and eleven are a `SPECpower` result.
    ///
    /// # Errors
    /// If there is no point, or one is negative or not finite.
    pub fn new(points: impl IntoIterator<Item = Power>) -> Result<Self, BuildError> {
        let points: Arc<[_]> = points.into_iter().map(checked).collect::<Result<_, _>>()?;
        if points.is_empty() {
            return Err(BuildError::EmptyPowerCurve);
        }
        Ok(Self { points, off: Power::ZERO })
    }

    /// Sets what the machine draws during an outage. The default is nothing.
    ///
    /// # Errors
    /// If that is negative or not finite.
    pub fn with_off(self, off: Power) -> Result<Self, BuildError> {
        Ok(Self { off: checked(off)?, ..self })
    }

    /// The power at a utilisation from 0 to 1.
    pub fn at(&self, utilisation: f64) -> Power {
        let position = utilisation.clamp(0.0, 1.0) * (self.points.len() - 1) as f64;
        let below = self.points[position as usize];
        let above = self.points.get(position as usize + 1).copied().unwrap_or(below);
        below + (above - below) * position.fract()
    }

    /// The power during an outage.
    pub fn off(&self) -> Power {
        self.off
    }
}

fn checked(power: Power) -> Result<Power, BuildError> {
    let is_valid = (0.0..f64::INFINITY).contains(&power.as_watts());
    if is_valid { Ok(power) } else { Err(BuildError::Power(power)) }
}
