//! A queue whose discipline chooses each packet when the line becomes free.

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};

use super::{Fate, Port, Queue};
use crate::packet::Cause;
use crate::packet::parcel::Parcel;
use crate::packet::queue::{Discipline, Next, Outlet, Packet};

/// A discipline broke its contract.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Breach {
    #[error("a queue discipline has lost or made up packets")]
    Miscount,
    #[error("a queue discipline asked to wait until a time that is not in the future")]
    NoWait,
}

/// When a port has to be served again.
#[derive(Clone, Copy)]
pub(crate) struct Wake {
    pub(crate) at: Time,
    pub(crate) is_background: bool,
}

pub(super) struct Scheduled {
    discipline: Box<dyn Discipline>,
    discarded: Vec<Packet>,
    pub(super) waiting: u32,
    /// Those of the waiting packets that keep the run alive.
    foreground: u32,
    counted_until: Time,
    free_at: Time,
    /// The wake that is known to be pending.
    wake: Wake,
}

impl Scheduled {
    pub(super) fn new(discipline: Box<dyn Discipline>) -> Self {
        Self {
            discipline,
            discarded: Vec::new(),
            waiting: 0,
            foreground: 0,
            counted_until: Time::ZERO,
            free_at: Time::ZERO,
            wake: Wake { at: Time::ZERO, is_background: true },
        }
    }

    /// The waits that the port has not counted yet.
    pub(super) fn waits_until(&self, now: Time) -> Span {
        (now - self.counted_until) * self.waiting.into()
    }

    fn release(&mut self, Packet(parcel): Packet) -> Result<Box<Parcel>, Breach> {
        let is_foreground = u32::from(!parcel.heading.is_background);
        self.waiting = self.waiting.checked_sub(1).ok_or(Breach::Miscount)?;
        self.foreground = self.foreground.checked_sub(is_foreground).ok_or(Breach::Miscount)?;
        Ok(parcel)
    }

    /// A wake for `at`, unless one that is as early and as lasting is pending.
    fn wake_for(&mut self, at: Time, now: Time) -> Option<Wake> {
        let wanted = Wake { at, is_background: self.foreground == 0 };
        let is_covered = self.wake.at > now
            && self.wake.at <= at
            && (wanted.is_background || !self.wake.is_background);
        (self.waiting > 0 && !is_covered).then(|| {
            self.wake = wanted;
            wanted
        })
    }
}

/// The packets that a port is done with.
pub(crate) type Settled = Vec<(Box<Parcel>, Fate)>;

impl Port {
    /// Sends what is due, takes in any packet that has come, and sends that if it can.
    pub(crate) fn serve(
        &mut self,
        mut incoming: Option<Box<Parcel>>,
        now: Time,
        random: &mut Stream,
        settled: &mut Settled,
    ) -> Result<Option<Wake>, Breach> {
        let Queue::Scheduled(queue) = &mut self.queue else { return Ok(None) };
        self.waited += queue.waits_until(now);
        queue.counted_until = now;
        let bandwidth = self.line.bandwidth(now);
        let mut paused_until = Time::ZERO;
        loop {
            let is_free = queue.free_at <= now;
            let mut outlet = Outlet {
                now,
                bandwidth,
                capacity: self.capacity as usize,
                idle_since: (is_free && queue.waiting == 0).then_some(queue.free_at),
                random,
                discarded: &mut queue.discarded,
            };
            let mut next = None;
            if is_free && queue.waiting > 0 && paused_until <= now {
                next = Some(queue.discipline.dequeue(&mut outlet));
            } else if let Some(mut parcel) = incoming.take() {
                parcel.deepest_queue = parcel.deepest_queue.max(queue.waiting);
                queue.waiting += 1;
                queue.foreground += u32::from(!parcel.heading.is_background);
                queue.discipline.enqueue(Packet(parcel), &mut outlet);
                paused_until = Time::ZERO;
            } else {
                self.deepest = self.deepest.max(queue.waiting);
                return Ok(queue.wake_for(queue.free_at.max(paused_until), now));
            }
            while let Some(packet) = queue.discarded.pop() {
                settled.push((queue.release(packet)?, Fate::Dropped(Cause::Queue)));
            }
            match next {
                Some(Next::Send(packet)) => {
                    let parcel = queue.release(packet)?;
                    let (free_at, fate) = self.line.send(&parcel, now, now, random);
                    queue.free_at = free_at;
                    settled.push((parcel, fate));
                }
                Some(Next::WaitUntil(time)) if time > now => paused_until = time,
                Some(Next::WaitUntil(_)) => return Err(Breach::NoWait),
                Some(Next::Empty) if queue.waiting > 0 => return Err(Breach::Miscount),
                Some(Next::Empty) | None => {}
            }
        }
    }
}
