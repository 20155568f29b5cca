//! `reservations.csv` and `actions.csv`, which are small enough to write in one go.

use super::csv::Csv;
use crate::model::{Booking, BookingState, Recorder};
use crate::plan::{Named, Plan, Target};

const TOO_LATE: &str = "the run ended before its time";
pub(super) const NO_ANSWER: &str = "the run ended before the answer came";

impl BookingState {
    /// The status and the reason for it.
    pub(crate) fn words(self) -> (&'static str, String) {
        match self {
            Self::Unasked => ("unfinished", TOO_LATE.to_owned()),
            Self::Booked => ("booked", String::new()),
            Self::Refused(reason) => ("rejected", reason.to_string()),
            Self::Cancelled => ("cancelled", "cancelled on request".to_owned()),
        }
    }
}

pub(crate) fn reservations_table(plan: &Plan, bookings: &[Booking]) -> Vec<u8> {
    let mut csv = Csv::with_header("id,status,start,finish,pes,resource,reason,free_pes");
    for (wish, Booking { state, slot, free_pes, .. }) in plan.reservations.iter().zip(bookings) {
        let (status, reason) = state.words();
        csv.text(&wish.name)
            .word(status)
            .time(Some(slot.start))
            .time(Some(slot.end()))
            .count(Some(slot.pes));
        csv.text(&plan.resources[wish.resource].name).text(&reason).count(*free_pes).end_row();
    }
    csv.bytes
}

pub(crate) fn actions_table(plan: &Plan, recorder: &Recorder) -> Vec<u8> {
    let mut csv =
        Csv::with_header("time,job,action,status,reason,state,progress,cpu_time,transfer,vm");
    for (action, outcome) in plan.actions.iter().zip(&recorder.outcomes) {
        let (status, reason, progress) = match outcome {
            Some(Ok(progress)) => ("done", String::new(), progress.as_ref()),
            Some(Err(error)) => ("rejected", error.clone(), None),
            None if plan.reaches(action.at) => ("unfinished", NO_ANSWER.to_owned(), None),
            None => ("unfinished", TOO_LATE.to_owned(), None),
        };
        let [mut job, mut transfer, mut vm] = [const { String::new() }; 3];
        match action.target {
            Target::Job(key) => job = plan.streams[key.stream].name(key.index),
            Target::Transfer(key, _) => transfer = plan.transfers[key.stream].name(key.index),
            Target::Vm(id, _) => vm.extend(plan.cloud.iter().map(|cloud| cloud.vm_name(id))),
        }
        csv.time(Some(action.at)).text(&job).word(action.verb.as_str()).word(status).text(&reason);
        csv.word(progress.map_or("", |progress| &progress.state));
        csv.real(progress.map(|progress| progress.done))
            .span(progress.map(|progress| progress.cpu_time))
            .text(&transfer)
            .text(&vm)
            .end_row();
    }
    csv.bytes
}
