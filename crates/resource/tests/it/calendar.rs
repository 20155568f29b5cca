//! Local load, against a walk through the calendar hour by hour.

use std::sync::LazyLock;

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_resource::Weekday::{Friday, Monday, Saturday, Sunday, Thursday, Tuesday, Wednesday};
use gridweave_resource::{Job, JobId, LocalLoad, Reason, ResourceBuilder, Weekday};

use crate::harness::{Policy, Rig, assert_near, assert_ran, at, between, job, secs};

const HOUR: i64 = 3_600;
const DAY: i64 = 24 * HOUR;

#[test]
fn office_hours_follow_the_time_zone() {
    let office = LocalLoad::constant(0.1).unwrap().with_peak(0.6, 9, 17).unwrap();
    let office = office.with_days_off(0.0).unwrap().with_holiday(2024, 2, 29).unwrap();
    // Wednesday, 28 February 2024, 00:00 UTC, which is 09:00 in Tokyo.
    let tokyo = Policy::Fcfs.cluster(1, 1).epoch(1_709_078_400).time_zone(9.0);
    let tokyo = tokyo.local_load(office).build().unwrap();
    let hours = [0, 7, 8, 15, 38, 39, 48, 63, 72, 111, 120];
    assert_eq!(
        hours.map(|hour| tokyo.local_load_at(at(hour * 3_600))),
        [0.6, 0.6, 0.1, 0.0, 0.0, 0.1, 0.6, 0.0, 0.0, 0.1, 0.6]
    );
}

#[test]
fn load_stretches_a_job_but_not_its_walltime_or_processor_time() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 2).local_load(LocalLoad::constant(0.25).unwrap()));
        rig.submit(at(0), job(1, 30).with_walltime(secs(40)));
        rig.submit(at(0), job(2, 30).with_walltime(secs(36)));
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 40);
        assert_ran(&reports[&2], 0, 36);
        assert_eq!((reports[&1].reason, reports[&1].cpu_time), (None, secs(30)));
        assert_eq!((reports[&2].reason, reports[&2].cpu_time), (Some(Reason::Walltime), secs(27)));
    }
}

#[test]
fn random_calendars_match_the_walk() {
    for seed in 0..300 {
        let random = &mut Stream::new(seed, "calendar");
        let site = Site::draw(random);
        let policy = if seed % 2 == 0 { Policy::Fcfs } else { Policy::TimeShared };
        let mut rig = Rig::new(site.describe(policy.cluster(1, 4)));
        for hour in 0..40 * 24 {
            let second = hour * HOUR + i64::from(between(random, 0, 3_599));
            let load = rig.sim[rig.resource].local_load_at(at(second as f64));
            assert_eq!(load, f64::from(site.percent_at(second)) / 100.0, "seed {seed}");
        }
        let jobs = [60, HOUR, 3 * DAY, 20 * DAY].map(|longest| {
            [between(random, 0, 10 * DAY as u32), between(random, 1, longest as u32)]
        });
        for (id, [submit, runtime]) in (0..).zip(jobs) {
            rig.submit(at(submit), job(id, runtime));
        }
        for (report, [submit, runtime]) in rig.finish().values().zip(jobs) {
            let expected = site.finish(submit.into(), runtime.into());
            assert_near(report.finished.unwrap().as_secs_f64(), expected, 1e-8);
            assert_eq!(report.cpu_time, secs(runtime), "seed {seed}");
        }
    }
}

/// A week gives 5 * (16 + 8 / 2) + 2 * 24 = 148 hours.
#[test]
fn a_job_of_a_million_weeks_is_exact() {
    let load = LocalLoad::constant(0.0).unwrap().with_peak(0.5, 9, 17).unwrap();
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 1).local_load(load));
    rig.submit(at(0), Job::new(JobId(1), Span::from_hours(148_000_000)));
    assert_eq!(rig.finish()[&1].finished, Some(Time::ZERO + Span::from_days(7_000_000)));
}

type Date = (u16, u8, u8);

/// Every date from 1899 to 2102, which takes in three turns of a century.
static DATES: LazyLock<Vec<Date>> = LazyLock::new(|| {
    let days_in = |year: u16, month| match month {
        2 if year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 }) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    let months = (1899..=2102).flat_map(|year| (1..=12).map(move |month| (year, month)));
    months.flat_map(|(y, m)| (1..=days_in(y, m)).map(move |day| (y, m, day))).collect()
});

fn unix_day_of(date: Date) -> i64 {
    let index = |date| i64::try_from(DATES.binary_search(&date).unwrap()).unwrap();
    index(date) - index((1970, 1, 1))
}

const WEEK_FROM_UNIX_DAY_0: [Weekday; 7] =
    [Thursday, Friday, Saturday, Sunday, Monday, Tuesday, Wednesday];

/// Loads are in percent.
struct Site {
    epoch: i64,
    quarter_hours_east: i64,
    base: u32,
    /// A load, with its first hour and the hour after its last. Later ones lie on top.
    peaks: Vec<(u32, u8, u8)>,
    day_off: u32,
    weekend: Vec<Weekday>,
    holidays: Vec<Date>,
}

impl Site {
    fn draw(random: &mut Stream) -> Self {
        let year = *random.choose(&[1900, 1969, 1970, 2000, 2023, 2024, 2100]).unwrap();
        let first = (year, *random.choose(&[2, 12]).unwrap(), 15);
        let soon = &DATES[DATES.binary_search(&first).unwrap() - 3..][..40];
        let hour = |random: &mut Stream| between(random, 0, 24) as u8;
        Self {
            epoch: unix_day_of(first) * DAY + i64::from(between(random, 0, 86_399)),
            quarter_hours_east: i64::from(between(random, 0, 192)) - 96,
            base: between(random, 0, 90),
            peaks: (0..random.below(4))
                .map(|_| (between(random, 0, 90), hour(random), hour(random)))
                .collect(),
            day_off: between(random, 0, 90),
            weekend: WEEK_FROM_UNIX_DAY_0.into_iter().filter(|_| random.chance(0.3)).collect(),
            holidays: (0..random.below(12)).map(|_| *random.choose(soon).unwrap()).collect(),
        }
    }

    fn describe(&self, builder: ResourceBuilder) -> ResourceBuilder {
        let share = |percent| f64::from(percent) / 100.0;
        let mut load = LocalLoad::constant(share(self.base)).unwrap();
        for &(percent, from, to) in &self.peaks {
            load = load.with_peak(share(percent), from, to).unwrap();
        }
        for &(year, month, day) in &self.holidays {
            load = load.with_holiday(year, month, day).unwrap();
        }
        load = load.with_days_off(share(self.day_off)).unwrap().with_weekend(self.weekend.clone());
        builder.local_load(load).epoch(self.epoch).time_zone(self.quarter_hours_east as f64 / 4.0)
    }

    fn local(&self, second: i64) -> i64 {
        self.epoch + self.quarter_hours_east * HOUR / 4 + second
    }

    fn percent_at(&self, second: i64) -> u32 {
        let local = self.local(second);
        let (day, hour) = (local.div_euclid(DAY), (local.rem_euclid(DAY) / HOUR) as u8);
        let date = DATES[(day - unix_day_of(DATES[0])) as usize];
        let weekday = WEEK_FROM_UNIX_DAY_0[day.rem_euclid(7) as usize];
        if self.weekend.contains(&weekday) || self.holidays.contains(&date) {
            return self.day_off;
        }
        let covers = |&&(_, from, to): &&(u32, u8, u8)| {
            if from <= to { (from..to).contains(&hour) } else { !(to..from).contains(&hour) }
        };
        self.peaks.iter().rfind(covers).map_or(self.base, |peak| peak.0)
    }

    fn finish(&self, start: i64, runtime: i64) -> f64 {
        let (mut now, mut hundredths_left) = (start, runtime * 100);
        loop {
            let rate = i64::from(100 - self.percent_at(now));
            let rest_of_hour = HOUR - self.local(now).rem_euclid(HOUR);
            if hundredths_left <= rate * rest_of_hour {
                return now as f64 + hundredths_left as f64 / rate as f64;
            }
            hundredths_left -= rate * rest_of_hour;
            now += rest_of_hour;
        }
    }
}
