//! Energy, cost, service levels and history.

use gridweave_cloud::{HostId, JobId, Reason, Submission};
use gridweave_kernel::units::Money;
use gridweave_kernel::{Process, Span};

use crate::rig::{
    AtStart, Rig, assert_near, at, cloudlet, curve, host, load, outage, secs, speed, star, vm,
};

#[test]
fn a_host_draws_by_its_state_and_its_share_of_busy_cores() {
    let hosts = star(2, host(4, 4).with_power(curve())).with_outage(outage(0, 60, 90));
    let hosts = hosts.with_energy_price(Money::from_amount(3600.0));
    let mut rig = Rig::with(hosts, |it| it.controller(AtStart(|it| it.switch_off(HostId(1)))));
    // Two cores at half speed are a quarter of the host, for 40 s.
    rig.vms([vm(0, 2, 1).with_speed(speed(0.5))]).submit(0, cloudlet(20).with_cores(2));
    rig.stop(100, 0).run();
    let usage: Vec<_> = rig.sim[rig.cloud].host_usage(at(100)).collect();
    let joules = 40.0 * 125.0 + 30.0 * 100.0 + 30.0 * 10.0;
    assert_eq!((usage[0].on, usage[0].down, usage[0].failures), (secs(70), secs(30), 1));
    assert_near(
        &[usage[0].energy.as_joules(), usage[0].energy_cost.as_amount(), usage[0].utilisation],
        &[joules, joules / 1000.0, 10.0 / 70.0],
    );
    assert_eq!((usage[1].on, usage[1].energy.as_joules()), (Span::ZERO, 1000.0));
    assert_near(&[rig.totals().energy.as_joules()], &[joules + 1000.0]);
}

#[test]
fn a_vm_pays_from_its_placement_to_its_end() {
    let priced = |id| vm(id, 1, 1).with_price(Money::from_amount(2.0)).with_boot_time(secs(900));
    let mut rig = Rig::new(star(1, host(1, 1)));
    let outcome = rig.vms([priced(0).with_lifetime(secs(1800)), priced(1)]).run();
    let costs = [outcome.vms[0].cost, outcome.vms[1].cost, rig.totals().vm_cost];
    assert_near(&costs.map(Money::as_amount), &[1.5, 0.5, 2.0]);
}

#[test]
fn an_overloaded_host_slows_all_in_proportion() {
    let mut rig = Rig::new(star(1, host(2, 2).with_overcommit(2.0)));
    // They ask for 2 + 1 cores of 2 for 30 s, and then for just 1 + 1.
    let loads = [[1.0, 0.5], [0.5, 0.5]];
    let outcome =
        rig.vms((0..).zip(loads).map(|(id, it)| vm(id, 2, 1).with_load(load(30, &it)))).run();
    let times: Vec<_> = outcome.vms.iter().flat_map(|vm| [vm.asked, vm.used]).collect();
    assert_eq!(times, [90, 70, 60, 50].map(secs));
    assert_near(&[rig.totals().shortfall(), rig.totals().overloaded_share()], &[0.2, 0.5]);
}

#[test]
fn work_is_late_if_it_misses_its_deadline_or_is_lost() {
    let mut rig = Rig::new(star(1, host(4, 1)));
    rig.vms([vm(0, 4, 1)]).stop(9, 0).submit(0, cloudlet(20));
    for (id, mi, deadline) in [(1, 2, 2), (2, 4, 3), (3, 20, 50)] {
        rig.send(0, Submission::new(JobId(id), cloudlet(mi)).with_deadline(secs(deadline)));
    }
    assert!(rig.run().apps.iter().map(|app| app.is_late).eq([false, false, true, true]));
    let totals = rig.totals();
    assert_eq!((totals.late, totals.responses.count(), totals.responses.mean()), (2, 2, Some(3.0)));
}

#[test]
fn history_has_the_means_of_each_stretch_however_long_the_run() {
    for seconds in [1, 1000, 2_000_000_000] {
        let mut rig = Rig::new(star(2, host(1, 1).with_power(curve())));
        rig.vms([vm(0, 1, 1).with_load(load(seconds, &[1.0]))]).stop(2 * seconds, 0).run();
        let history = rig.sim[rig.cloud].history(at(2 * seconds));
        assert!((512..=1025).contains(&history.len()));
        assert!(history.windows(2).all(|pair| pair[0].until == pair[1].from));
        assert_eq!((history[0].from, history[history.len() - 1].until), (at(0), at(2 * seconds)));
        for sample in history {
            let busy = (at(seconds) - sample.from).as_secs_f64();
            let share = (busy / (sample.until - sample.from).as_secs_f64()).min(1.0);
            let means = [sample.power.as_watts(), sample.hosts_on, sample.vms];
            assert_near(&means, &[200.0 + 100.0 * share, 2.0, share]);
        }
    }
}

#[test]
fn a_report_that_is_asked_for_goes_to_the_asker_alone() {
    let mut rig = Rig::new(star(1, host(1, 1)));
    let cloud = rig.vms([vm(0, 1, 1)]).cloud;
    rig.sim.spawn("user", move |me: Process<()>| async move {
        let report = me.request(cloud, vm(0, 1, 1), secs(1)).await;
        assert_eq!(report.reason, Some(Reason::DuplicateId));
        let report = me.request(cloud, Submission::new(JobId(7), cloudlet(3)), Span::ZERO).await;
        assert_eq!((report.id, report.finished), (JobId(7), Some(at(4))));
    });
    let outcome = rig.run();
    assert_eq!((outcome.end, outcome.vms.len(), outcome.apps.len()), (at(4), 1, 0));
}
