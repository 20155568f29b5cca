//! A leg of windows in one process.

use std::mem;

use tracing::dispatcher;

use super::crew::{Crew, Task};
use super::lines::Lines;
use super::part::Part;
use super::trade::{Stage, Trader};
use super::window::{Leg, Order, Pace, Standing, Window};

/// A thread for each partition, of which this one also has the sources.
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
            let mut trader = Trader::new();
            let round = |window| round(window, (&mut lines, &mut trader), part, None);
            dispatcher::with_default(&subscriber, || their_pace.drive(&order, round));
        })
    });
    let leg = crew.work(parts, tasks, move |part| {
        let mut trader = Trader::new();
        pace.drive(&order, |window| {
            round(window, (&mut own_lines, &mut trader), part, Some(sources))
        })
    });
    parts.sort_by_key(Part::number);
    leg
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

/// Takes a thread through a window, and returns where all stood at its end. The thread may have
/// another partition by then.
fn round(
    window: Option<Window>,
    (lines, trader): (&mut Lines, &mut Trader),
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
    let Some((overlap, own_halfway)) = first_half else {
        lines.tell(own, part);
        return lines.hear(own, part);
    };
    let mut stage = Stage::Worked { own_halfway, own };
    // A thread trades at most once in a window.
    let mut may_offer = !trader.accept(part, lines, &mut stage);
    loop {
        match stage {
            Stage::Worked { own_halfway, own } => {
                lines.tell(own, part);
                let halfway = lines.hear(own_halfway, part);
                if !halfway.has_failed {
                    part.deliver(overlap.beyond(&halfway));
                }
                stage = Stage::GoneOn { halfway, own };
            }
            Stage::GoneOn { halfway, own } => {
                let others = if mem::take(&mut may_offer) {
                    trader.hear_or_trade(part, lines, &mut stage)
                } else {
                    Some(lines.hear(Standing::IDLE, part))
                };
                if let Some(others) = others {
                    return Standing { may_have_gone_on: true, ..halfway.then(own.and(others)) };
                }
            }
        }
    }
}

/// Has the sources work ahead, and hands their letters to a partition, to pass on.
fn lead(sources: &mut Part, window: Option<Window>, part: &mut Part) -> Standing {
    let standing = sources.lead(window);
    for (owner, events) in sources.border().outboxes.iter_mut().enumerate() {
        if owner == part.number() {
            part.admit(events);
        } else {
            part.border().outboxes[owner].append(events);
        }
    }
    standing
}
