//! Comparing the two sides' answers.

use anyhow::{Result, ensure};

/// Fails unless `ours` is within the fraction `tolerance` of `peer`.
pub(super) fn ensure_close(what: &str, ours: f64, peer: f64, tolerance: f64) -> Result<()> {
    let agree = (ours - peer).abs() <= tolerance * peer.abs();
    ensure!(agree, "{what} is {ours} in gridweave, but {peer} in the peer");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::ensure_close;

    #[test]
    fn only_numbers_within_the_tolerance_agree() {
        assert!(ensure_close("it", 99.5, 100.0, 0.01).is_ok());
        for ours in [98.0, 102.0, f64::NAN] {
            assert!(ensure_close("it", ours, 100.0, 0.01).is_err(), "{ours}");
        }
    }
}
