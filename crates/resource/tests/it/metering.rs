//! Utilisation, energy and cost.

use gridweave_kernel::units::{Energy, Money, Power};
use gridweave_resource::{Job, JobId, Outage, PowerCurve};

use crate::harness::{Policy, Rig, at, job, machine, mi, secs};

fn curve<const N: usize>(watts: [f64; N]) -> PowerCurve {
    PowerCurve::new(watts.map(Power::from_watts)).unwrap()
}

#[test]
fn a_power_curve_joins_its_points_with_straight_lines() {
    let bent = curve([100.0, 180.0, 200.0]);
    assert_eq!(
        [-1.0, 0.0, 0.25, 0.5, 0.75, 1.0, 2.0].map(|utilisation| bent.at(utilisation).as_watts()),
        [100.0, 100.0, 140.0, 180.0, 190.0, 200.0, 200.0]
    );
    assert_eq!(bent.off(), Power::ZERO);
    assert_eq!(curve([70.0]).at(0.3).as_watts(), 70.0);
}

#[test]
fn each_machine_draws_by_its_own_utilisation() {
    let host = machine(4, 1).with_power(curve([100.0, 180.0, 200.0]));
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.builder().machines(2, host.clone()).machine(machine(4, 1)));
        rig.submit(at(10), job(1, 20).with_pes(3));
        rig.submit(at(20), job(2, 10).with_pes(3));
        let by_ten_seconds = [100.0 + 100.0, 190.0 + 100.0, 200.0 + 180.0, 100.0 + 100.0];
        let mut joules = 0.0;
        for (step, watts) in (1..).zip(by_ten_seconds) {
            joules += 10.0 * watts;
            assert_eq!(rig.usage(at(10 * step)).energy, Some(Energy::from_joules(joules)));
        }
    }
}

#[test]
fn usage_counts_running_jobs_and_machines_that_are_down() {
    for policy in Policy::ALL {
        let repair = Outage::new(at(5), secs(100)).of_machine(1);
        let mut rig = Rig::new(policy.cluster(2, 2).outage(repair));
        assert_eq!(rig.usage(at(0)).utilisation, 0.0);
        rig.submit(at(10), job(1, 100).with_pes(2));
        let usage = rig.usage(at(20));
        assert_eq!((usage.period, usage.utilisation, usage.energy), (secs(20), 0.25, None));
        assert_eq!((usage.busy_pe_seconds, usage.down_pe_seconds), (20.0, 30.0));
    }
}

#[test]
fn nothing_is_metered_before_the_resource_opens() {
    let host = machine(1, 1).with_power(curve([100.0, 200.0]));
    let outages = [Outage::new(at(10), secs(10)), Outage::new(at(1_030), secs(5))];
    let cluster = Policy::Fcfs.builder().machine(host).outage(outages[0]).outage(outages[1]);
    let mut rig = Rig::new(cluster.opens_at(at(1_000)));
    rig.submit(at(990), job(1, 20));
    let usage = rig.usage(at(1_040));
    assert_eq!((usage.period, usage.utilisation), (secs(40), 0.25));
    assert_eq!((usage.machine_failures, usage.down_pe_seconds), (1, 5.0));
    assert_eq!(usage.energy, Some(Energy::from_joules(10.0 * 200.0 + 25.0 * 100.0)));
}

#[test]
fn a_resource_added_to_a_running_simulation_opens_then() {
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 1));
    rig.sim.run_until(at(100)).unwrap();
    let late = Policy::Fcfs.builder().machine(machine(1, 1).with_power(curve([50.0])));
    rig.resource = rig.sim.add("late", late.build().unwrap());
    let usage = rig.usage(at(110));
    assert_eq!((usage.period, usage.energy), (secs(10), Some(Energy::from_joules(500.0))));
}

#[test]
fn jobs_pay_for_processor_time_and_not_for_waiting_or_sharing() {
    for policy in Policy::ALL {
        let cluster = policy.builder().machine(machine(2, 4)).price(Money::from_amount(3.0));
        let mut rig = Rig::new(cluster);
        (1..=2).for_each(|id| rig.submit(at(0), Job::new(JobId(id), mi(40)).with_pes(2)));
        let so_far: Money = rig.unfinished(at(4)).iter().map(|report| report.cost).sum();
        assert_eq!(so_far.as_amount(), 3.0 * 4.0 * 2.0);
        let costs: Vec<_> = rig.finish().values().map(|report| report.cost.as_amount()).collect();
        assert_eq!(costs, [3.0 * 10.0 * 2.0; 2]);
    }
}
