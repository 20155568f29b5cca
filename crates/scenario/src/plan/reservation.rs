//! `[[reservation]]`, checked.

use gridweave_kernel::Time;
use gridweave_resource::Slot;
use toml::Spanned;

use super::Names;
use super::resource::at_least_one;
use crate::source::Problem;
use crate::spec::ReservationSpec;

pub(crate) struct ReservationPlan {
    pub(crate) name: String,
    pub(crate) resource: usize,
    pub(crate) slot: Slot,
    /// It may start later than asked.
    pub(crate) is_flexible: bool,
    pub(crate) book_at: Time,
    pub(crate) cancel_at: Option<Time>,
}

impl ReservationPlan {
    pub(super) fn new(
        table: &Spanned<ReservationSpec>,
        resources: &Names,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        let slot =
            Slot::new(at_least_one(&spec.pes)?, spec.start.get_ref().0, spec.duration.get_ref().0);
        let book_at = spec.book_at.0;
        if slot.duration.is_zero() {
            return Err(Problem::at(&spec.duration, "a reservation needs a duration above zero"));
        }
        let mut times = [Some(&spec.start).filter(|_| !spec.flexible), spec.cancel_at.as_ref()]
            .into_iter()
            .flatten();
        if let Some(early) = times.find(|time| time.get_ref().0 < book_at) {
            return Err(Problem::at(
                early,
                format_args!("this is before the reservation is booked, at {book_at} s"),
            ));
        }
        Ok(Self {
            name: spec.name.get_ref().clone(),
            resource: resources.choose(spec.resource.as_ref(), table)?,
            slot,
            is_flexible: spec.flexible,
            book_at,
            cancel_at: spec.cancel_at.as_ref().map(|time| time.get_ref().0),
        })
    }
}
