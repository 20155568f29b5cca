//! A leg of windows in one process.

use std::mem;

use tracing::dispatcher;

use super::crew::{Crew, Task};
use super::lines::Lines;
use super::part::Part;
use super::window::{Leg, Order, Pace, Standing, Window};

/// Each partition on a thread of its own, and the first on this one.
pub(super) fn apart(
    crew: &mut Crew,
    pace: &mut Pace,
    order: &Order,
    sources: &mut Part,
    parts: &mut Vec<Part>,
) -> Result<Leg, String> {
    let mut lines = Lines::between(parts.len()).into_iter();
    let mut own_lines = lines.next().expect("a split run has a partition");
    let (mut their_pace, order) = (*pace, *order);
    let tasks = lines.map(move |mut lines| -> Task {
        let subscriber = dispatcher::get_default(Clone::clone);
        Box::new(move |part| {
            let round = |window| round(window, &mut lines, part, None);
            dispatcher::with_default(&subscriber, || their_pace.drive(&order, round));
        })
    });
    crew.work(parts, tasks, move |part| {
        pace.drive(&order, |window| round(window, &mut own_lines, part, Some(sources)))
    })
}

/// All partitions in turn on this thread, for windows too short to be worth a meeting.
pub(super) fn in_turn(
    pace: &mut Pace,
    order: &Order,
    sources: &mut Part,
    parts: &mut [Part],
) -> Leg {
    pace.drive(order, |window| {
        let all = parts.iter_mut().fold(Standing::IDLE, |all, part| all.and(part.work(window)));
        let all = all.and(lead(sources, window, &mut parts[0]));
        for sender in 0..parts.len() {
            let mut outboxes = mem::take(&mut parts[sender].border().outboxes);
            parts.iter_mut().zip(&mut outboxes).for_each(|(part, events)| part.admit(events));
            parts[sender].border().outboxes = outboxes;
        }
        all
    })
}

/// Takes one worker through a window, and returns where all stood at its end.
fn round(
    window: Option<Window>,
    lines: &mut Lines,
    part: &mut Part,
    sources: Option<&mut Part>,
) -> Standing {
    let first_half = window.and_then(|it| it.overlap).map(|overlap| {
        let own = part.work_until(Some(overlap.first_half));
        lines.tell(own, part);
        (overlap, own)
    });
    let own = part.work(window);
    let own = sources.map_or(own, |sources| own.and(lead(sources, window, part)));
    lines.tell(own, part);
    let Some((overlap, own_halfway)) = first_half else { return lines.hear(own, part) };
    let halfway = lines.hear(own_halfway, part);
    if !halfway.has_failed {
        part.deliver(overlap.beyond(&halfway));
    }
    Standing { may_have_gone_on: true, ..halfway.then(lines.hear(own, part)) }
}

/// Has the sources work ahead, and hands their letters to the first partition, to pass on.
fn lead(sources: &mut Part, window: Option<Window>, part: &mut Part) -> Standing {
    let standing = sources.lead(window);
    for (owner, events) in sources.border().outboxes.iter_mut().enumerate() {
        if owner == 0 {
            part.admit(events);
        } else {
            part.border().outboxes[owner].append(events);
        }
    }
    standing
}
