//! Describing a resource, rightly and wrongly.

use gridweave_kernel::random::Distribution;
use gridweave_kernel::units::{Money, Power, Speed};
use gridweave_resource::{
    BuildError, Failures, Job, JobId, LocalLoad, Machine, Outage, PowerCurve, Resource,
    ResourceBuilder, StandardPe,
};

use crate::harness::{Policy, Rig, assert_ran, at, machine, secs};

fn small() -> ResourceBuilder {
    Resource::builder().machines(2, machine(1, 1))
}

#[test]
fn characteristics_sum_up_the_machines() {
    let mixed = machine(2, 500).with_pes(1, Speed::from_mips(100.0));
    let builder = Resource::builder().machines(2, mixed).machine(machine(4, 300)).time_shared();
    let builder = builder.architecture("SPARC").operating_system("Solaris").time_zone(9.5);
    let resource = builder.price(Money::from_amount(4.0)).build().unwrap();
    let about = resource.characteristics();
    assert_eq!((about.machines, about.pes, about.is_time_shared), (3, 10, true));
    let speeds = [about.fastest, about.slowest, about.total_speed];
    assert_eq!(speeds.map(Speed::as_mips), [500.0, 100.0, 3_400.0]);
    assert_eq!((&*about.architecture, &*about.operating_system), ("SPARC", "Solaris"));
    assert_eq!((about.price.as_amount(), about.time_zone), (4.0, 9.5));
    assert!(!small().build().unwrap().characteristics().is_time_shared);
}

#[test]
fn a_pe_rated_at_four_standard_ones_takes_a_quarter_of_the_time() {
    let standard = StandardPe::new(Speed::from_mips(250.0));
    assert_eq!(standard.rating_of(Speed::from_mips(1_000.0)), 4.0);
    let mut rig = Rig::new(Policy::Fcfs.builder().machine(Machine::new(1, standard.rated(4.0))));
    rig.submit(at(0), Job::new(JobId(1), standard.work_in(secs(100))));
    assert_ran(&rig.finish()[&1], 0, 25);
}

#[test]
fn absurd_numbers_print_in_exponent_form() {
    for (error, text) in [
        (BuildError::Speed(Speed::from_mips(-1e308)), " -1e308 MIPS;"),
        (BuildError::Price(Money::from_amount(-1e-300)), " -1e-300 G$;"),
        (BuildError::Power(Power::from_watts(f64::INFINITY)), " inf W;"),
        (BuildError::Load(1e308), " 1e308;"),
        (BuildError::TimeZone(24.5), " 24.5 hours"),
        (BuildError::FailuresTooFrequent(0.0), " 0 s;"),
    ] {
        assert!(error.to_string().contains(text), "{error}");
    }
}

#[test]
fn senseless_resources_are_refused() {
    let price = Money::from_amount(-1.0);
    for (builder, error) in [
        (Resource::builder(), BuildError::NoPes),
        (Resource::builder().machines(0, machine(1, 1)), BuildError::NoPes),
        (small().machine(machine(0, 1)), BuildError::NoPes),
        (small().machine(machine(u32::MAX - 1, 1)), BuildError::TooManyPes),
        (small().machines(usize::MAX, machine(1, 1)), BuildError::TooManyPes),
        (small().machines(usize::MAX, machine(0, 1)), BuildError::NoPes),
        (small().machine(machine(1, 0)), BuildError::Speed(Speed::ZERO)),
        (small().price(price), BuildError::Price(price)),
        (small().time_zone(24.5), BuildError::TimeZone(24.5)),
        (small().epoch(i64::MIN), BuildError::Epoch(i64::MIN)),
        (small().epoch(i64::MAX), BuildError::Epoch(i64::MAX)),
    ] {
        assert_eq!(builder.build().unwrap_err(), error);
    }
    let error = small().outage(Outage::new(at(0), secs(1)).of_machine(2)).build().unwrap_err();
    assert!(matches!(error, BuildError::NoSuchMachine { machine: 2, last: 1, .. }));
}

#[test]
fn no_setting_takes_a_negative_infinite_or_undefined_number() {
    for bad in [-25.0, f64::INFINITY, f64::NAN] {
        assert!(matches!(small().machine(machine(1, bad)).build(), Err(BuildError::Speed(_))));
        assert!(matches!(
            small().price(Money::from_amount(bad)).build(),
            Err(BuildError::Price(_))
        ));
        assert!(matches!(small().time_zone(bad).build(), Err(BuildError::TimeZone(_))));

        let (power, curve) = (Power::from_watts(bad), PowerCurve::new([Power::ZERO]).unwrap());
        for curve in [PowerCurve::new([Power::ZERO, power]), curve.with_off(power)] {
            assert!(matches!(curve, Err(BuildError::Power(_))));
        }
        let calm = || LocalLoad::constant(0.0).unwrap();
        for load in
            [LocalLoad::constant(bad), calm().with_peak(bad, 9, 17), calm().with_days_off(bad)]
        {
            assert!(matches!(load, Err(BuildError::Load(_))));
        }
    }
}

#[test]
fn senseless_parts_are_refused() {
    assert_eq!(PowerCurve::new([]), Err(BuildError::EmptyPowerCurve));
    let brief = Distribution::constant(1e-6).unwrap();
    assert_eq!(Failures::new(brief.clone(), brief), Err(BuildError::FailuresTooFrequent(1e-6)));

    let calm = || LocalLoad::constant(0.0).unwrap();
    assert_eq!(LocalLoad::constant(1.0), Err(BuildError::Load(1.0)));
    assert_eq!(calm().with_peak(0.5, 9, 25), Err(BuildError::PeakHours(9, 25)));
    let leap_days = [(2023, 2, 29), (1900, 2, 29)];
    let out_of_range = [(0, 1, 1), (10_000, 1, 1), (1, 0, 1), (1, 13, 1), (1, 1, 0), (1, 4, 31)];
    for (year, month, day) in leap_days.into_iter().chain(out_of_range) {
        assert_eq!(calm().with_holiday(year, month, day), Err(BuildError::Date(year, month, day)));
    }
}
