//! Faults that users of other simulators report.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Energy, Power};
use gridweave_resource::{Inspect, Job, JobId, Outage, Pause, PowerCurve, Resume, Status};

use crate::harness::{Policy, Rig, assert_ran, at, job, machine, mi, secs};

#[test]
fn a_setting_changes_the_physics() {
    for policy in Policy::ALL {
        for interval in [0.01, 0.3, 1.0, 7.0, 60.0] {
            let mut rig = Rig::new(policy.cluster(1, 1));
            rig.submit(at(0), job(1, 10));
            for sample in 0..(12.0 / interval) as u32 {
                let time = at(interval * f64::from(sample));
                rig.usage(time);
                rig.unfinished(time);
                assert_eq!(rig.ask(time, Inspect(JobId(1))).is_ok(), time < at(10));
            }
            assert_ran(&rig.finish()[&1], 0, 10);
        }
    }
}

#[test]
fn pause_and_resume() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        rig.submit(at(0), job(1, 10));
        for (from, to) in [(2, 4), (6, 9)] {
            rig.send(at(from), Pause(JobId(1)));
            rig.send(at(to), Resume(JobId(1)));
        }
        assert_ran(&rig.finish()[&1], 0, 15);
    }
}

#[test]
fn energy_at_switch_off() {
    let curve = PowerCurve::new([Power::from_watts(200.0)]).unwrap();
    let host = machine(1, 1).with_power(curve.with_off(Power::from_watts(8.0)).unwrap());
    for policy in Policy::ALL {
        let switch_off = Outage::new(at(10), Span::FOREVER);
        let mut rig = Rig::new(policy.builder().machine(host.clone()).outage(switch_off));
        assert_eq!(rig.usage(at(10)).energy, Some(Energy::from_joules(2_000.0)));
        assert_eq!(rig.usage(at(20)).energy, Some(Energy::from_joules(2_080.0)));
    }
}

#[test]
fn energy_of_a_killed_job() {
    let curve = PowerCurve::new([95.0, 203.0].map(Power::from_watts)).unwrap();
    for policy in Policy::ALL {
        let mut rig =
            Rig::new(policy.builder().machines(2, machine(1, 1).with_power(curve.clone())));
        rig.submit(at(0), job(1, 4).with_pes(2).with_walltime(secs(3)));
        assert_eq!(rig.finish()[&1].status(), Status::Killed);
        assert_eq!(rig.usage(rig.sim.now()).energy, Some(Energy::from_joules(1_218.0)));
    }
}

#[test]
fn cores_lost_in_a_reboot() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 4).outage(Outage::new(at(20), secs(5))));
        for (id, submit) in [(1, 0), (2, 15), (3, 30)] {
            rig.submit(at(submit), Job::new(JobId(id), mi(10)).with_pes(4));
        }
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 10);
        assert_eq!(reports[&2].status(), Status::Failed);
        assert_ran(&reports[&3], 30, 40);
    }
}

#[test]
fn space_shared_rounding() {
    for policy in Policy::SPACE_SHARED {
        let mut rig = Rig::new(policy.cluster(1, 1));
        rig.submit(at(0), Job::new(JobId(1), mi(8.5)));
        assert_ran(&rig.finish()[&1], 0, 8.5);
    }
}
