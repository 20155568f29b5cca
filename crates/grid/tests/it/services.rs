//! Discovery, regions, staging and working hours.

use gridweave_grid::policy::{RoundRobin, Site};
use gridweave_grid::{Reason, Stage, User, WorkingHours};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;

use crate::rig::{Rig, at, cheapskate, equal, gridlet, link, resource, secs};

#[test]
fn discovery_and_staging_take_network_time() {
    let mut rig = Rig::star(1, [link(2), link(5)]);
    rig.add_site(resource(1, 10, 1), rig.places[1]);
    rig.home = rig.places[0];
    let data = gridlet(0, 100).with_input(Bytes::new(3_000)).with_output(Bytes::new(4_000));
    rig.add_user(cheapskate(), [data]);
    let report = rig.finish().remove(0);
    // The site registers at 5, the list is back at 7, and the site's answer 14 later.
    let times = [report.dispatched, report.started, report.finished, report.returned];
    assert_eq!(times, [21, 21 + 7 + 3, 41, 41 + 7 + 4].map(|time| Some(at(time))));
    let site = &rig.sim[rig.broker()].sites()[0];
    assert_eq!((site.latency(), site.bandwidth().as_bytes_per_sec()), (secs(7), 1_000.0));
}

#[test]
fn a_regional_user_sees_its_own_sites_and_sees_them_sooner() {
    // The other region's list is 20 s away and back, and so is its site.
    for (is_regional, names, dispatched) in [(true, &["R0"][..], 0), (false, &["R0", "R1"], 40)] {
        let mut rig = Rig::star(1, [link(10)]);
        let far = rig.grid.add_region(&mut rig.sim, "far", rig.places[0]).unwrap();
        rig.add_site(resource(1, 1, 2), rig.home);
        rig.add_site(resource(1, 1, 1), rig.places[0].in_region(far));
        rig.add_user(cheapskate().regional(is_regional), equal(1, 1));
        assert_eq!(rig.finish()[0].dispatched, Some(at(dispatched)));
        assert!(rig.sim[rig.broker()].sites().iter().map(Site::name).eq(names.iter().copied()));
    }
}

#[test]
fn a_user_keeps_to_its_sites() {
    let mut rig = Rig::new([1, 2, 3].map(|price| resource(1, 1, price)));
    rig.add_user(cheapskate().with_sites([rig.sites[2], rig.sites[1]]), equal(3, 1));
    rig.add_user(cheapskate().with_sites([]), [gridlet(3, 1)]);
    assert_eq!(rig.tally(), [0, 3, 0]);
    assert_eq!(rig.finish()[3].reason, Some(Reason::NoSite));
}

#[test]
fn a_stopped_run_tells_where_each_gridlet_is() {
    let mut rig = Rig::linked(1, [(resource(1, 1, 1), link(0))]);
    let big = Bytes::new(1_000_000);
    let gridlets = [gridlet(0, 1).with_output(big), gridlet(1, 50), gridlet(2, 1)];
    let rest = [gridlet(3, 1).with_input(big), gridlet(4, 1)];
    let user = User::new(RoundRobin::new()).with_jobs_per_pe(4);
    rig.add_user(user, gridlets.into_iter().chain(rest));
    rig.sim.run_until(at(10)).unwrap();
    let stages =
        [Stage::StagingOut, Stage::Running, Stage::Waiting, Stage::StagingIn, Stage::Unsent];
    let left = rig.grid.unfinished(&rig.sim).into_iter().map(|report| report.reason);
    assert_eq!(left.collect::<Vec<_>>(), stages.map(|stage| Some(Reason::Left(stage))));
}

#[test]
fn working_hours_agree_with_counting_half_hours() {
    for (start, end, zone, epoch) in
        [(9, 17, 11, 0), (22, 6, -16, 7), (0, 24, 0, -3), (23, 0, 2, 99)]
    {
        let hours = WorkingHours::new(start..end, f64::from(zone) / 2.0).unwrap();
        let hours = hours.with_epoch(12_345).with_epoch(i64::from(epoch) * 1_800);
        let is_at_work = |half: &i32| {
            let hour = ((half + zone + epoch).rem_euclid(48) / 2) as u8;
            if start < end { (start..end).contains(&hour) } else { !(end..start).contains(&hour) }
        };
        for (from, work) in (0..60).flat_map(|from| [0, 1, 16, 50].map(|work| (from, work))) {
            let expected = (from..).filter(is_at_work).nth(work).unwrap();
            let found = hours.after(at(from * 1_800), Span::from_mins(30 * work as u64));
            assert_eq!(found, at(expected * 1_800));
        }
    }
    assert!(WorkingHours::new(9..9, 0.0).is_err() && WorkingHours::new(9..17, f64::NAN).is_err());
}
