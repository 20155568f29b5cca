//! Random clouds on which everything happens at whole seconds, so that events often coincide.

use std::collections::BTreeMap;

use gridweave_cloud::{
    Activity, Cloud, Happening, HostId, HostState, Infrastructure, Reason, Status, Vm, VmId,
};
use gridweave_kernel::{Span, Time};

use crate::random_cloud::{APPLICATIONS, HORIZON, MIGRATIONS, VMS, random_cloud};
use crate::rig::{Outcome, Rig, at, seeds};

fn notes(rig: &mut Rig) -> Vec<(Time, Happening)> {
    let notes = rig.sim.take_notes().into_iter();
    notes.filter_map(|note| Some((note.time, *note.content.downcast_ref()?))).collect()
}

/// Follows the notes, and checks after each that every VM has room on a host that is on.
fn assert_never_over_committed(
    infrastructure: &Infrastructure,
    outcome: &Outcome,
    notes: &[(Time, Happening)],
) {
    let sizes: BTreeMap<_, _> =
        outcome.vms.iter().map(|vm| (vm.id, (vm.cores, vm.memory))).collect();
    let (mut rooms, mut states) = (Vec::<(VmId, HostId)>::new(), BTreeMap::new());
    for (place, &(time, note)) in notes.iter().enumerate() {
        match note {
            Happening::Host(host, state) => drop(states.insert(host, state)),
            Happening::VmPlaced(vm, host) | Happening::VmMoving(vm, host) => rooms.push((vm, host)),
            Happening::VmMoved(vm, to, reason) => {
                rooms.retain(|room| room.0 != vm || (room.1 == to) == reason.is_none());
            }
            Happening::VmEnded(vm, _) | Happening::VmRestarted(vm) => rooms.retain(|it| it.0 != vm),
            _ => {}
        }
        let is_last_of_instant = notes.get(place + 1).is_none_or(|next| next.0 > time);
        for host in infrastructure.hosts() {
            let guests = || rooms.iter().filter(|room| room.1 == host).map(|room| sizes[&room.0]);
            let spec = infrastructure.host(host);
            assert!(guests().map(|size| size.0).sum::<u32>() <= spec.virtual_cores());
            assert!(guests().map(|size| size.1.get()).sum::<u64>() <= spec.memory().get());
            let is_on = states.get(&host).is_none_or(|&state| state == HostState::On);
            assert!(is_on || !is_last_of_instant || guests().count() == 0);
        }
    }
}

fn assert_all_reported_once(outcome: &Outcome, notes: &[(Time, Happening)]) {
    let launched = outcome.vms.iter().filter(|vm| vm.id >= VmId::FIRST_LAUNCHED).count() as u64;
    let ids = (0..VMS).chain((0..launched).map(|number| VmId::FIRST_LAUNCHED.0 + number));
    assert!(outcome.vms.iter().map(|vm| vm.id.0).eq(ids));
    assert!(outcome.apps.iter().map(|app| app.id.0).eq(0..APPLICATIONS));
    let count =
        |is_meant: fn(&Happening) -> bool| notes.iter().filter(|it| is_meant(&it.1)).count();
    assert_eq!(count(|note| matches!(note, Happening::VmRequested(..))), outcome.vms.len());
    let begun = outcome.moves.iter().filter(|report| report.status() != Status::Rejected).count();
    assert_eq!(count(|note| matches!(note, Happening::VmMoving(..))), begun);
    assert!(outcome.moves.len() >= MIGRATIONS && outcome.moves.len() - begun <= MIGRATIONS);
    let done = outcome.moves.iter().filter(|report| report.reason.is_none()).count();
    assert_eq!(outcome.vms.iter().map(|vm| vm.migrations as usize).sum::<usize>(), done);
    let tasks = outcome.apps.iter().flat_map(|app| &app.tasks);
    assert_eq!(
        count(|note| matches!(note, Happening::Task(.., Activity::Ended))),
        tasks.filter(|task| task.finished.is_some()).count()
    );
}

fn assert_reports_add_up(outcome: &Outcome, messages: &[[u64; 2]]) {
    for (app, &[sends, receives]) in outcome.apps.iter().zip(messages) {
        assert!(app.received <= app.sent.min(receives) && app.sent <= sends);
        assert!(app.reason.is_some() || [app.sent, app.received] == [sends, receives]);
        assert_eq!(app.waits.is_empty(), app.reason != Some(Reason::Deadlock));
        // Nothing here takes for ever.
        assert_ne!(app.reason, Some(Reason::UnderWay));
        for task in &app.tasks {
            assert!(app.reason.is_some() || task.reason.is_none() && task.finished <= app.finished);
            if let Some(finished) = task.finished {
                let whole = task.queued + task.computing + task.receiving + task.sleeping;
                assert_eq!(app.submitted + whole, finished);
            }
        }
    }
    for vm in &outcome.vms {
        assert!(vm.stays.windows(2).all(|pair| pair[0].until <= pair[1].from));
        let hosted: Span = vm.stays.iter().map(|stay| stay.until - stay.from).sum();
        let most = hosted * u64::from(vm.cores) + Span::from_nanos(1);
        assert!(vm.used <= vm.asked && vm.asked <= most && vm.downtime <= hosted);
    }
}

fn assert_none_waits_beside_room(cloud: &Cloud, vms: &[Vm]) {
    let infrastructure = cloud.infrastructure();
    for vm in vms.iter().filter(|vm| cloud.vm(vm.id()).is_some_and(|it| it.host().is_none())) {
        let is_in = |centre| *vm == vm.clone().in_data_centre(centre);
        let is_free = !vm.is_pinned() && !infrastructure.data_centres().any(is_in);
        for id in infrastructure.hosts() {
            let host = cloud.host(id);
            let may_use = is_free
                || is_in(infrastructure.data_centre_of(id))
                || *vm == vm.clone().on_host(id);
            let has_room = host.state() != HostState::Down
                && host.free_cores() >= vm.cores()
                && host.free_memory() >= vm.memory()
                && vm.speed().is_none_or(|speed| speed <= host.spec().speed());
            assert!(!(may_use && has_room), "VM {} fits host {id}", vm.id());
        }
    }
}

/// A run that is not stuck ends with the last thing that was asked for.
fn assert_ends_in_time(outcome: &Outcome, vms: &[Vm], notes: &[(Time, Happening)], slack: Span) {
    let is_endless = |id: VmId| vms[id.0 as usize].lifetime() == Span::FOREVER;
    let mut restarted = Vec::new();
    let mut last = at(HORIZON);
    for &(time, note) in notes {
        let counts = match note {
            Happening::VmRestarted(vm) if vm < VmId::FIRST_LAUNCHED && is_endless(vm) => {
                let is_first = !restarted.contains(&vm);
                restarted.push(vm);
                is_first
            }
            Happening::VmPlaced(vm, _) | Happening::VmReady(vm) | Happening::VmEnded(vm, _) => {
                vm < VmId::FIRST_LAUNCHED && !restarted.contains(&vm)
            }
            Happening::Ended(..) | Happening::VmMoved(..) => true,
            _ => false,
        };
        last = if counts { last.max(time) } else { last };
    }
    assert!((last..=last + slack).contains(&outcome.end), "{:?}, not {last:?}", outcome.end);
}

#[test]
fn random_clouds_keep_every_promise_whether_or_not_they_are_watched() {
    let mut seen = BTreeMap::new();
    for seed in seeds(1000) {
        let checked = std::panic::catch_unwind(|| {
            let mut case = random_cloud(seed);
            case.rig.sim.keep_notes();
            let is_stuck = case.rig.is_stuck();
            let (outcome, notes) = (case.rig.outcome(), notes(&mut case.rig));
            let infrastructure = case.rig.sim[case.rig.cloud].infrastructure();
            assert_never_over_committed(infrastructure, &outcome, &notes);
            assert_all_reported_once(&outcome, &notes);
            assert_reports_add_up(&outcome, &case.messages);
            assert_eq!(case.rig.network.unfinished(&case.rig.sim), []);
            if !is_stuck {
                assert_ends_in_time(&outcome, &case.vms, &notes, case.slack);
            }

            let mut stepped = random_cloud(seed).rig;
            for second in 0..HORIZON {
                stepped.sim.run_until(at(second)).unwrap();
                assert_none_waits_beside_room(&stepped.sim[stepped.cloud], &case.vms);
            }
            assert_eq!(stepped.is_stuck(), is_stuck);
            assert_eq!(stepped.outcome(), outcome);
            assert_eq!(stepped.totals().energy, case.rig.totals().energy);
            [outcome.vm_reasons(), outcome.app_reasons(), outcome.move_reasons()].concat()
        });
        for reason in checked.unwrap_or_else(|_| panic!("seed {seed}")) {
            *seen.entry(reason.map(Reason::as_str)).or_insert(0) += 1;
        }
    }
    // Success, and all reasons but `DuplicateId`, `Invalid`, `NoSuchHost` and a task's `PeerLost`.
    assert_eq!(seen.len(), 13, "{seen:?}");
}
