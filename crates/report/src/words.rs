//! Figures as people read them: three digits and a fitting unit. The tables hold the exact ones.

pub(crate) fn count(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

pub(crate) fn number(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..0.01 => format!("{value:.2e}"),
        ..0.099_95 => format!("{value:.4}"),
        ..0.999_5 => format!("{value:.3}"),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        ..1e15 => count(value.round() as u64),
        _ => format!("{value:.2e}"),
    }
}

pub(crate) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub(crate) fn seconds(seconds: f64) -> String {
    let units = [
        (0.0, "s", 1.0),
        (1e-12, "ns", 1e-9),
        (1e-6, "µs", 1e-6),
        (1e-3, "ms", 1e-3),
        (1.0, "s", 1.0),
        (120.0, "min", 60.0),
        (7_200.0, "h", 3_600.0),
        (172_800.0, "d", 86_400.0),
    ];
    in_unit(seconds, &units)
}

pub(crate) fn joules(joules: f64) -> String {
    in_unit(joules, &[(0.0, "J", 1.0), (3.6e5, "kWh", 3.6e6), (3.6e9, "MWh", 3.6e9)])
}

pub(crate) fn bytes(bytes: f64) -> String {
    let units = [
        (0.0, "B", 1.0),
        (1e3, "kB", 1e3),
        (1e6, "MB", 1e6),
        (1e9, "GB", 1e9),
        (1e12, "TB", 1e12),
        (1e15, "PB", 1e15),
    ];
    in_unit(bytes, &units)
}

pub(crate) fn bytes_per_second(rate: f64) -> String {
    bytes(rate) + "/s"
}

/// `units` are the least value for a unit, its name and its size, ascending.
fn in_unit(value: f64, units: &[(f64, &str, f64)]) -> String {
    let (_, name, size) = units.iter().rfind(|unit| value >= unit.0).unwrap_or(&units[0]);
    format!("{} {name}", number(value / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits_in_a_fitting_unit() {
        assert_eq!([0, 999, 1_000, 28_489_000].map(count), ["0", "999", "1,000", "28,489,000"]);
        assert_eq!(
            [0.012_34, 9.999, 12.34, 1_234.5].map(number),
            ["0.0123", "10.0", "12.3", "1,235"]
        );
        assert_eq!(
            [0.0, 0.002, 90.0, 5_400.0, 259_200.0].map(seconds),
            ["0 s", "2.00 ms", "90.0 s", "90.0 min", "3.00 d"]
        );
        assert_eq!([2_080.0, 7.2e6].map(joules), ["2,080 J", "2.00 kWh"]);
    }
}
