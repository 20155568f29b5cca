//! Ready-made applications, and tasks that make none.

use gridweave_cloud::{Application, ApplicationError, NetworkCloudlet, Pattern, PoolId, Tier};

use crate::rig::{Rig, host, on, secs, size, star, vm, work};

#[test]
fn each_pattern_sends_its_messages_in_the_time_that_its_busiest_link_needs() {
    // One task to a host; 2 s of work, and messages that have a link to themselves for 12 s.
    let cases = [
        (Pattern::sweep(4), 0, 2),
        (Pattern::broadcast(4), 3, 36 + 2),
        (Pattern::gather(4), 3, 2 + 36),
        (Pattern::all_to_all(4), 12, 2 + 36),
        (Pattern::all_to_all(4).with_rounds(3), 36, 3 * (2 + 36)),
        (Pattern::all_reduce(4), 24, 2 + 6 * 3),
        (Pattern::all_reduce(3).with_rounds(2), 24, 2 * (2 + 4 * 4)),
        (Pattern::stencil(3, 3), 24, 2 + 4 * 12),
        (Pattern::stencil(1, 3), 4, 2 + 2 * 12),
        (Pattern::stencil(3, 1), 4, 2 + 2 * 12),
        (Pattern::workflow(4, [(3, 1), (3, 2), (1, 0), (2, 0)]), 4, 2 + 24 + 2 + 24 + 2),
        (Pattern::sweep(2).with_cores(3), 0, 6),
    ];
    let lone = [Pattern::broadcast, Pattern::gather, Pattern::all_to_all, Pattern::all_reduce];
    for (pattern, messages, seconds) in cases.into_iter().chain(lone.map(|make| (make(1), 0, 2))) {
        let mut rig = Rig::new(star(9, host(1, 1)));
        let application = pattern.clone().with_work(work(2)).with_bytes(size(12)).build().unwrap();
        let report = &rig.vms((0..9).map(|id| vm(id, 1, 1))).submit(0, application).run().apps[0];
        let seen = (report.reason, report.sent, report.received, report.response_time());
        assert_eq!(seen, (None, messages, messages, Some(secs(seconds))), "{pattern:?}");
    }
}

#[test]
fn a_request_goes_down_the_tiers_and_back() {
    let tiers = [(0, 1, 99, 99), (1, 2, 3, 4), (2, 5, 6, 7)].map(|(pool, mi, request, reply)| {
        Tier::new(PoolId(pool), work(mi)).with_messages(size(request), size(reply))
    });
    let mut rig = Rig::new(star(3, host(1, 1)));
    rig.vms((0..3).map(|id| vm(id.into(), 1, 1).in_pool(PoolId(2 - id))));
    let outcome = rig.submit(0, Pattern::service(tiers).build().unwrap()).run();
    outcome.assert_done_at(&[28.0]);
    let tasks = outcome.apps[0].tasks.iter().map(|task| (task.vm.unwrap().0, task.computing));
    assert!(tasks.eq([(2, secs(1)), (1, secs(2)), (0, secs(5))]));
}

#[test]
fn impossible_tasks_are_refused() {
    let busy = || on(0).compute(work(1));
    let cases = [
        (vec![], ApplicationError::Empty),
        (vec![busy().with_cores(0)], ApplicationError::Cores { task: 0, cores: 0 }),
        (vec![busy(), busy().with_rounds(0)], ApplicationError::NoRounds { task: 1 }),
        (vec![on(0).compute(work(-1))], ApplicationError::Work { task: 0, work: work(-1) }),
        (vec![on(0).receive(1)], ApplicationError::NoSuchTask { task: 0, peer: 1, tasks: 1 }),
        (
            vec![on(0).send(1, size(1)), on(0).receive(0).with_rounds(2)],
            ApplicationError::NoSender { task: 1, from: 0, receives: 2, sends: 1 },
        ),
        (
            vec![busy().with_rounds(u32::MAX)],
            ApplicationError::TooLarge("stages in all its rounds", 1_000_000_000),
        ),
    ];
    for (tasks, error) in cases {
        assert_eq!(Application::new(tasks).unwrap_err(), error);
    }
    let endless = Application::new(std::iter::repeat(NetworkCloudlet::new()));
    assert_eq!(endless.unwrap_err(), ApplicationError::TooLarge("tasks", 1_000_000));
}

#[test]
fn impossible_patterns_are_refused_before_they_take_memory() {
    let tasks = ApplicationError::TooLarge("tasks", 1_000_000);
    let stages = ApplicationError::TooLarge("stages", 10_000_000);
    let cases = [
        (Pattern::stencil(3, 0), ApplicationError::Empty),
        (Pattern::service([]), ApplicationError::Empty),
        (Pattern::stencil(u32::MAX, u32::MAX), tasks.clone()),
        (Pattern::all_reduce(u32::MAX), tasks),
        (Pattern::all_reduce(1_000_000), stages.clone()),
        (Pattern::all_to_all(1_000_000), stages),
        (Pattern::workflow(3, [(1, 2), (2, 1)]), ApplicationError::Cycle { task: 1 }),
        (Pattern::workflow(1, [(0, 0)]), ApplicationError::Cycle { task: 0 }),
        (
            Pattern::workflow(2, [(2, 0)]),
            ApplicationError::NoSuchTask { task: 0, peer: 2, tasks: 2 },
        ),
    ];
    for (pattern, error) in cases {
        assert_eq!(pattern.build().unwrap_err(), error);
    }
}
