//! Advance reservations: finding, booking and cancelling them, and the jobs in and around them.

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_resource::{
    Book, BookingError, CountFree, FindSlot, Job, JobId, Outage, Reason, Slot, Unbook,
};

use crate::harness::{Policy, Rig, assert_ran, at, between, job, machine, mi, secs};

fn slot(pes: u32, from: u32, to: u32) -> Slot {
    Slot::new(pes, at(from), secs(to - from))
}

#[test]
fn queries_and_bookings_match_a_table_of_seconds() {
    for (seed, policy) in (0..50).zip(Policy::ALL.into_iter().cycle()) {
        let random = &mut Stream::new(seed, "bookings");
        let mut rig = Rig::new(policy.cluster(2, 4));
        let (mut free, mut booked) = ([8_u32; 400], Vec::new());
        for now in 0..80 {
            let (pes, length) = (between(random, 1, 9), between(random, 1, 15));
            let from = now + between(random, 0, 30);
            let seconds = |from: u32| from as usize..(from + length) as usize;
            let least = |from| *free[seconds(from)].iter().min().unwrap();
            let wanted = slot(pes, from, from + length);

            assert_eq!(rig.ask(at(now), CountFree::new(at(from), secs(length))), least(from));
            let first = (from..200).find(|&from| least(from) >= pes);
            let first = first.map(|from| slot(pes, from, from + length));
            assert_eq!(rig.ask(at(now), FindSlot(wanted)), first);
            match rig.ask(at(now), Book(wanted)) {
                Ok(id) => {
                    assert_eq!(first, Some(wanted));
                    free[seconds(from)].iter_mut().for_each(|free| *free -= pes);
                    booked.push((id, pes, seconds(from)));
                }
                Err(BookingError::Taken { free, .. }) => assert!(free == least(from) && free < pes),
                Err(error) => panic!("{error}"),
            }
            if !booked.is_empty() && random.chance(0.2) {
                let index = random.below(booked.len() as u64) as usize;
                let (id, pes, seconds) = booked.swap_remove(index);
                assert_eq!(rig.ask(at(now), Unbook(id)).is_ok(), seconds.end > now as usize);
                free[seconds].iter_mut().for_each(|free| *free += pes);
            }
        }
    }
}

#[test]
fn empty_and_past_slots_are_neither_booked_nor_offered() {
    let mut rig = Rig::new(Policy::Fcfs.cluster(1, 4));
    for empty in [slot(0, 20, 30), slot(1, 20, 20), Slot::new(1, Time::NEVER, secs(1))] {
        assert_eq!(rig.ask(at(10), Book(empty)), Err(BookingError::Empty));
        assert_eq!(rig.ask(at(10), FindSlot(empty)), None);
    }
    assert_eq!(rig.ask(at(10), Book(slot(1, 9, 30))), Err(BookingError::Past));
    assert_eq!(rig.ask(at(10), CountFree::new(at(9), secs(21))), 0);
    assert_eq!(rig.ask(at(10), FindSlot(slot(1, 9, 30))), Some(slot(1, 10, 31)));
}

#[test]
fn running_jobs_block_bookings_up_to_their_walltimes_and_waiting_ones_do_not() {
    for policy in Policy::SPACE_SHARED {
        let mut rig = Rig::new(policy.cluster(1, 4));
        rig.submit(at(0), job(1, 10).with_pes(3).with_walltime(secs(30)));
        rig.submit(at(1), job(2, 25).with_pes(4));
        assert_eq!(rig.ask(at(2), CountFree::new(at(29), secs(5))), 1);
        assert_eq!(rig.ask(at(2), FindSlot(slot(4, 2, 12))), Some(slot(4, 30, 40)));
        rig.ask(at(2), Book(slot(4, 30, 40))).unwrap();
        assert_ran(&rig.finish()[&2], 40, 65);
    }
}

#[test]
fn machines_under_repair_can_be_booked_but_lost_ones_cannot() {
    let outages = [secs(100), Span::FOREVER].map(|duration| Outage::new(at(0), duration));
    let cluster = Policy::Fcfs.cluster(3, 2).outage(outages[0].of_machine(0));
    let mut rig = Rig::new(cluster.outage(outages[1].of_machine(1)));
    assert_eq!(rig.ask(at(1), CountFree::new(at(200), secs(1))), 4);
}

#[test]
fn an_ordinary_job_starts_only_if_its_estimate_clears_the_reservation() {
    for policy in Policy::SPACE_SHARED {
        for (pes, walltime, start) in [(4, 10, 0), (4, 11, 20), (1, 50, 0), (2, 50, 20)] {
            let mut rig = Rig::new(policy.cluster(1, 4));
            rig.ask(at(0), Book(slot(3, 10, 20))).unwrap();
            rig.submit(at(0), job(1, 5).with_pes(pes).with_walltime(secs(walltime)));
            assert_ran(&rig.finish()[&1], start, start + 5);
        }
    }
}

#[test]
fn backfilling_uses_the_gap_before_a_reservation() {
    for (policy, start) in [(Policy::Fcfs, 35), (Policy::Easy, 2), (Policy::Conservative, 2)] {
        let mut rig = Rig::new(policy.cluster(1, 4));
        rig.ask(at(0), Book(slot(4, 10, 20))).unwrap();
        rig.submit(at(0), job(1, 15).with_pes(4));
        rig.submit(at(1), job(2, 10));
        rig.submit(at(2), job(3, 8));
        let reports = rig.finish();
        assert_ran(&reports[&1], 20, 35);
        assert_ran(&reports[&2], 35, 45);
        assert_ran(&reports[&3], start, start + 8);
    }
}

#[test]
fn time_shared_jobs_crowd_onto_the_pes_that_are_not_reserved() {
    for (reserved, finish) in [(1, 35), (2, 40)] {
        let mut rig = Rig::new(Policy::TimeShared.cluster(1, 2));
        (1..=2).for_each(|id| rig.submit(at(0), job(id, 30)));
        rig.ask(at(5), Book(slot(reserved, 10, 20))).unwrap();
        rig.finish().values().for_each(|report| assert_ran(report, 0, finish));
    }
}

#[test]
fn a_reserved_job_borrows_the_fastest_pe_from_time_shared_ones() {
    let mixed = Policy::TimeShared.builder().machine(machine(1, 1)).machine(machine(1, 4));
    let mut rig = Rig::new(mixed);
    let id = rig.ask(at(0), Book(slot(1, 0, 100))).unwrap();
    rig.submit(at(0), Job::new(JobId(1), mi(90)));
    rig.submit(at(10), Job::new(JobId(2), mi(40)).with_reservation(id));
    let reports = rig.finish();
    assert_ran(&reports[&2], 10, 20);
    assert_ran(&reports[&1], 0, 30);
}

#[test]
fn reserved_jobs_run_in_order_and_only_within_their_slot() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 4));
        let id = rig.ask(at(0), Book(slot(2, 10, 20))).unwrap();
        for (index, pes, runtime) in
            [(1, 1, 4), (2, 2, 3), (3, 1, 3), (4, 1, 4), (5, 1, 1), (6, 3, 1)]
        {
            rig.submit(at(1), job(index, runtime).with_pes(pes).with_reservation(id));
        }
        rig.submit(at(20), job(7, 1).with_reservation(id));
        let reports = rig.finish();
        for (index, from, to) in [(1, 10, 14), (2, 14, 17), (3, 17, 20), (4, 17, 20)] {
            assert_ran(&reports[&index], from, to);
        }
        let reasons: Vec<_> = reports.values().map(|report| report.reason).collect();
        assert_eq!(reasons[..3], [None; 3]);
        let expected = [
            Reason::ReservationEnded,
            Reason::ReservationMissed,
            Reason::WiderThanReservation,
            Reason::NoReservation,
        ];
        assert_eq!(reasons[3..], expected.map(Some));
    }
}

#[test]
fn one_reservation_hands_over_to_the_next() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 2));
        for (index, from) in [(2, 20), (1, 10)] {
            let id = rig.ask(at(0), Book(slot(2, from, from + 10))).unwrap();
            rig.submit(at(0), job(index, 99).with_pes(2).with_reservation(id));
        }
        let reports = rig.finish();
        assert_ran(&reports[&1], 10, 20);
        assert_ran(&reports[&2], 20, 30);
    }
}

#[test]
fn unbooking_cancels_its_jobs_and_frees_its_pes_at_once() {
    for policy in Policy::ALL {
        let mut rig = Rig::new(policy.cluster(1, 1));
        let id = rig.ask(at(0), Book(Slot::new(1, at(0), Span::FOREVER))).unwrap();
        (1..=2).for_each(|index| rig.submit(at(0), job(index, 50).with_reservation(id)));
        rig.submit(at(0), job(3, 10));
        assert_eq!(rig.ask(at(7), Unbook(id)), Ok(()));
        assert_eq!(rig.ask(at(7), Unbook(id)), Err(BookingError::Unknown));
        let reports = rig.finish();
        assert_ran(&reports[&1], 0, 7);
        assert_eq!(
            [reports[&1].reason, reports[&2].reason],
            [Some(Reason::ReservationCancelled); 2]
        );
        assert_ran(&reports[&3], 7, 17);
    }
}
