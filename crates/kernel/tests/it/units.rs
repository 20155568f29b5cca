//! Quantities: reading, printing and arithmetic.

use std::fmt::Debug;
use std::str::FromStr;

use gridweave_kernel::units::{
    Bandwidth, Bytes, Energy, Money, ParseQuantityError, Power, Span, Speed, Time, Work,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SECOND: u128 = 1_000_000_000_000;

#[track_caller]
fn read<T: FromStr<Err = ParseQuantityError>>(text: &str) -> T {
    text.parse().unwrap()
}

#[track_caller]
fn assert_refused<T: FromStr<Err = ParseQuantityError> + Debug>(texts: &[&str], fault: &str) {
    for text in texts {
        let message = text.parse::<T>().unwrap_err().to_string();
        assert!(message.starts_with(&format!("`{text}` {fault}; expected ")), "{message}");
    }
}

/// Picoseconds of every magnitude.
fn picos() -> impl Strategy<Value = u128> {
    (any::<u128>(), 32..128).prop_map(|(bits, shift)| bits >> shift)
}

#[test]
fn every_unit_of_time() {
    let day = 86_400 * SECOND;
    for (units, picos) in [
        (&["ps"][..], 1),
        (&["ns"], 1_000),
        (&["us", "µs", "μs"], 1_000_000),
        (&["ms"], 1_000_000_000),
        (&["", "s"], SECOND),
        (&["m", "min"], 60 * SECOND),
        (&["h"], 3_600 * SECOND),
        (&["d"], day),
        (&["w"], 7 * day),
        (&["y"], 365 * day),
    ] {
        for unit in units {
            assert_eq!(read::<Span>(&format!("3{unit}")).as_picos(), 3 * picos);
            assert_eq!(read::<Time>(&format!(" 3 {unit} ")).as_picos(), 3 * picos);
        }
    }
    assert_eq!(Span::from_nanos(3), read("3ns"));
    assert_eq!(Span::from_micros(3), read("3us"));
    assert_eq!(Span::from_millis(3), read("3ms"));
    assert_eq!(Span::from_mins(3), read("3min"));
    assert_eq!(Span::from_hours(3), read("3h"));
    assert_eq!(Span::from_days(3), read("3d"));
}

#[test]
fn every_way_to_write_a_number() {
    for text in ["1.5", "+1.5", "01.50", ".15e1", "15.e-1", "15E-1s", "0.0015e+3", "0.025min"] {
        assert_eq!(read::<Span>(text), Span::from_millis(1_500), "{text}");
    }
    for text in ["0", "-0", "0e99999999999", "1e-99999999999", "0.49ps"] {
        assert_eq!(read::<Span>(text), Span::ZERO, "{text}");
    }
    assert_eq!(read::<Span>("0.5ps"), Span::PICOSECOND);
    assert_eq!(read::<Time>("1700000000.00000000128").as_picos(), 1_700_000_000 * SECOND + 1_280);
}

#[test]
fn every_prefix_of_size() {
    let prefixes = [("k", "Ki"), ("M", "Mi"), ("G", "Gi"), ("T", "Ti"), ("P", "Pi"), ("E", "Ei")];
    for (power, (decimal, binary)) in (1..).zip(prefixes) {
        for (prefix, factor) in [(decimal, 1_000u64.pow(power)), (binary, 1 << (10 * power))] {
            for text in [format!("2{prefix}B"), format!("16{prefix}b"), format!("16{prefix}bit")] {
                assert_eq!(read::<Bytes>(&text).get(), 2 * factor, "{text}");
                let rate = read::<Bandwidth>(&format!("{text}/s"));
                assert_eq!(rate.as_bytes_per_sec(), 2.0 * factor as f64, "{text}");
            }
        }
    }
    assert_eq!(["12", "12B", "96b"].map(read::<Bytes>), [Bytes::new(12); 3]);
    assert_eq!(read::<Bytes>("1.1MiB").get(), 1_153_434);
}

#[test]
fn surplus_digits_do_not_overflow() {
    let (zeros, threes) = ("0".repeat(50), "3".repeat(50));
    assert_eq!(read::<Bytes>(&format!("1.{zeros}GiB")).get(), 1 << 30);
    assert_eq!(read::<Bytes>(&format!("8.{zeros}Eib")).get(), 1 << 60);
    assert_eq!(read::<Bytes>(&format!("0.{threes}GB")).get(), 333_333_333);
    assert_eq!(read::<Span>(&format!("0.{threes}y")), Span::from_hours(2_920));
}

#[test]
fn every_unit_of_the_real_amounts() {
    let rates = ["1e6", "1MBps", "8Mbps"].map(read::<Bandwidth>);
    assert_eq!(rates, [Bandwidth::from_bytes_per_sec(1e6); 3]);
    assert_eq!(["5000", "5000MI", "5Gflop"].map(read::<Work>), [Work::from_mi(5e3); 3]);
    let speeds = ["2000", "2000 MIPS", "2Gflop/s", "2Gflops", "2Gf"].map(read::<Speed>);
    assert_eq!(speeds, [Speed::from_mips(2e3); 5]);
    assert_eq!(["1500", "1500W", "1.5kW"].map(read::<Power>), [Power::from_watts(1.5e3); 3]);
    let energies = ["7200", "7200J", "7.2kJ", "2Wh", "0.002kWh"].map(read::<Energy>);
    assert_eq!(energies, [Energy::from_joules(7.2e3); 5]);
    assert_eq!(["2.5", "2.5 G$"].map(read::<Money>), [Money::from_amount(2.5); 2]);
}

#[test]
fn refusals_give_the_text_and_the_reason() {
    assert_refused::<Span>(&["", " ", ".", "-", "s", "e3", "--1", "inf", "NaN"], "is not a number");
    assert_refused::<Span>(&["-1", "-0.1ps"], "is negative");
    assert_refused::<Span>(&["1MB", "1H", "1e", "1.2.3", "1,5", "1h30m"], "has an unknown unit");
    assert_refused::<Time>(&["1e17", "3e9y", "1e99999999999"], "is too large");
    assert_refused::<Bytes>(&["1s", "1k", "1mB", "1MB/s"], "has an unknown unit");
    assert_refused::<Bytes>(&["16EiB", "18446744073709551616"], "is too large");
    assert_refused::<Bytes>(&["1.5", "0.1B", "1b", "12bit"], "is not a whole number of bytes");
    assert_refused::<Bandwidth>(&["1MB"], "has an unknown unit");
    assert_refused::<Power>(&["1e309", "1e308kW"], "is too large");
    assert_refused::<Money>(&["-5"], "is negative");
}

#[test]
fn times_print_as_exact_seconds() {
    assert_eq!(Span::ZERO.to_string(), "0");
    assert_eq!(Span::PICOSECOND.to_string(), "0.000000000001");
    let span = Span::from_millis(10_250);
    assert_eq!(
        format!("{span}|{span:?}|{span:7}|{span:<7}|{span:.3}"),
        "10.25|10.25 s|  10.25|10.25  |10.250"
    );
    assert_eq!(read::<Time>(&Time::NEVER.to_string()), Time::NEVER);
}

#[test]
fn arithmetic_saturates() {
    let second = Span::from_secs(1);
    assert_eq!(Time::NEVER + Span::FOREVER, Time::NEVER);
    assert_eq!(Time::from_picos(u128::MAX), Time::NEVER);
    assert_eq!(Time::from_secs(1) - Time::from_secs(2), Span::ZERO);
    assert_eq!(Time::ZERO - second, Time::ZERO);
    assert_eq!(Bytes::new(u64::MAX) + Bytes::new(1), Bytes::new(u64::MAX));
    for span in [
        Span::from_days(u64::MAX),
        Span::from_secs_f64(1e300),
        Span::from_secs_f64(f64::INFINITY),
        second * u64::MAX * u64::MAX,
        second.mul_f64(f64::INFINITY),
        [Span::FOREVER, second].into_iter().sum(),
    ] {
        assert_eq!(span, Span::FOREVER);
    }
}

#[test]
fn part_of_for_ever_is_for_ever_and_any_multiple_of_nothing_is_nothing() {
    assert_eq!(Time::NEVER - Time::from_secs(1), Span::FOREVER);
    assert_eq!(Span::FOREVER / 2, Span::FOREVER);
    assert_eq!(Span::FOREVER.mul_f64(0.5), Span::FOREVER);
    assert_eq!(Span::FOREVER.mul_f64(0.0), Span::ZERO);
    assert_eq!(Span::ZERO.mul_f64(f64::INFINITY), Span::ZERO);
}

#[test]
#[should_panic(expected = "a time cannot be NaN s")]
fn nan_is_no_time() {
    Span::from_secs_f64(f64::NAN);
}

#[test]
#[should_panic(expected = "cannot be scaled by -1")]
fn a_negative_factor_is_refused_even_for_zero() {
    let _ = Span::ZERO.mul_f64(-1.0);
}

#[test]
fn amounts_and_rates_combine() {
    assert_eq!(Work::from_mi(10.0) / Speed::from_mips(4.0), Span::from_millis(2_500));
    assert_eq!(Work::from_mi(10.0) / Speed::ZERO, Span::FOREVER);
    assert_eq!(Work::ZERO / Speed::ZERO, Span::ZERO);
    assert_eq!(Bytes::new(64) / read::<Bandwidth>("400Gbps"), Span::from_picos(1_280));
    assert_eq!(Speed::from_mips(4.0) * Span::from_mins(1), Work::from_mi(240.0));
    assert_eq!(read::<Power>("2kW") * Span::from_hours(3), read("6kWh"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn times_print_and_read_back_exactly(picos in picos()) {
        let time = Time::from_picos(picos);
        let padded = format!("{}.{:012}", picos / SECOND, picos % SECOND);
        prop_assert_eq!(time.to_string(), padded.trim_end_matches('0').trim_end_matches('.'));
        prop_assert_eq!(read::<Time>(&time.to_string()), time);
    }

    #[test]
    fn amounts_print_and_read_back_exactly(bytes: u64, bits in 0..f64::INFINITY.to_bits()) {
        let real = f64::from_bits(bits);
        prop_assert_eq!(read::<Bytes>(&Bytes::new(bytes).to_string()).get(), bytes);
        prop_assert_eq!(read::<Work>(&Work::from_mi(real).to_string()).as_mi(), real);
        prop_assert_eq!(read::<Money>(&Money::from_amount(real).to_string()).as_amount(), real);
    }

    #[test]
    fn milliseconds_convert_to_the_nearest_float(millis in 0..1u64 << 40, shift in 0..40) {
        let millis = millis >> shift;
        prop_assert_eq!(Span::from_millis(millis).as_secs_f64(), millis as f64 / 1e3);
    }

    #[test]
    fn floats_convert_to_within_a_picosecond(picos in picos()) {
        let secs = picos as f64 / 1e12;
        let exact = read::<Span>(&format!("{secs:.20}")).as_picos();
        prop_assert!(Span::from_secs_f64(secs).as_picos().abs_diff(exact) <= 1);
    }

    #[test]
    fn no_text_causes_a_panic(
        text in "\\PC{0,70}|[-+ ]?[0-9]{0,45}\\.?[0-9]{0,45}([eE][-+]?[0-9]{0,12})?(Ei|k|µ)?[bBsyW]?",
    ) {
        let _ = (text.parse::<Span>(), text.parse::<Bytes>(), text.parse::<Bandwidth>());
        let _ = (text.parse::<Work>(), text.parse::<Speed>(), text.parse::<Power>());
        let _ = (text.parse::<Energy>(), text.parse::<Money>());
    }
}
