//! Latency from coordinates.

use gridweave_kernel::Span;

use super::item::Item;
use crate::error::Problem;

const EARTH_RADIUS_KM: f64 = 6_371.0;
/// Light in glass.
const KM_PER_SEC: f64 = 200_000.0;

/// A place on Earth, in radians.
#[derive(Clone, Copy)]
pub(super) struct Position {
    latitude: f64,
    longitude: f64,
}

impl Position {
    pub(super) fn of(node: &Item<'_>) -> Result<Option<Self>, Problem> {
        let angle = |key, limit: f64| {
            let Some(attribute) = node.number(key) else { return Ok(None) };
            match attribute.text().parse::<f64>() {
                Ok(degrees) if degrees.abs() <= limit => Ok(Some(degrees.to_radians())),
                _ => Err(attribute.unexpected(&format!("degrees from -{limit} to {limit}"))),
            }
        };
        // Some maps count longitude eastwards all the way round.
        let angles = angle("Latitude", 90.0)?.zip(angle("Longitude", 360.0)?);
        Ok(angles.map(|(latitude, longitude)| Self { latitude, longitude }))
    }

    /// Along the great circle. `libm` gives the same bits on every machine.
    pub(super) fn latency_to(self, other: Self) -> Span {
        let haversine = |angle: f64| {
            let sine = libm::sin(angle / 2.0);
            sine * sine
        };
        let narrowing = libm::cos(self.latitude) * libm::cos(other.latitude);
        let of_arc = haversine(other.latitude - self.latitude)
            + narrowing * haversine(other.longitude - self.longitude);
        let arc = 2.0 * libm::asin(of_arc.clamp(0.0, 1.0).sqrt());
        Span::from_secs_f64(arc * EARTH_RADIUS_KM / KM_PER_SEC)
    }
}
