//! Cancelling, pausing, resuming and inspecting jobs, and reading the load.

use gridweave_kernel::{Handle, Request, Span};

use super::tenant::Activity;
use super::{Ctx, Resource, Seat};
use crate::{
    Cancel, ControlError, Happening, Inspect, JobId, JobProgress, JobState, Load, Pause, ReadLoad,
    Reason, Resume,
};

impl Resource {
    /// A job that ends at this instant has left, whichever event came first.
    fn seat_of(&mut self, id: JobId, ctx: &mut Ctx<'_>) -> Result<Seat, ControlError> {
        self.catch_up(ctx);
        self.tenants
            .find(id)
            .filter(|&seat| !self.end_if_due(seat, ctx))
            .ok_or(ControlError::Unknown)
    }

    fn cancel(&mut self, Cancel(id): Cancel, ctx: &mut Ctx<'_>) -> Result<(), ControlError> {
        let seat = self.seat_of(id, ctx)?;
        self.send_home(seat, Some(Reason::Cancelled), ctx);
        Ok(())
    }

    fn pause(&mut self, Pause(id): Pause, ctx: &mut Ctx<'_>) -> Result<(), ControlError> {
        let seat = self.seat_of(id, ctx)?;
        if self.tenants[seat].state() == JobState::Paused {
            return Err(ControlError::AlreadyPaused);
        }
        self.stop(seat, ctx);
        self.tenants[seat].activity = Activity::Paused;
        self.tenants.paused += 1;
        ctx.note(|| Happening::Paused(id));
        Ok(())
    }

    fn resume(&mut self, Resume(id): Resume, ctx: &mut Ctx<'_>) -> Result<(), ControlError> {
        let seat = self.seat_of(id, ctx)?;
        if self.tenants[seat].state() != JobState::Paused {
            return Err(ControlError::NotPaused);
        }
        self.stop(seat, ctx);
        self.admit(seat, ctx);
        ctx.note(|| Happening::Resumed(id));
        Ok(())
    }

    fn inspect(
        &mut self,
        Inspect(id): Inspect,
        ctx: &mut Ctx<'_>,
    ) -> Result<JobProgress, ControlError> {
        let seat = self.seat_of(id, ctx)?;
        let tenant = &self.tenants[seat];
        let (cpu_time, left) = self.progress(tenant, ctx.now());
        let done = tenant.share_done(left, self.pool.fastest());
        Ok(JobProgress { state: tenant.state(), done, cpu_time })
    }

    fn read_load(&mut self, _: ReadLoad, ctx: &mut Ctx<'_>) -> Load {
        self.catch_up(ctx);
        Load {
            up_pes: self.pool.up(),
            busy_pes: self.pool.busy(),
            jobs: self.tenants.len() as u64,
            wanted_pes: self.tenants.pes,
            local_load: self.local_load_at(ctx.now()),
        }
    }
}

/// Answers each query at once, with what a method returns.
macro_rules! answer_with {
    ($($query:ty => $method:ident),*) => {$(
        impl Handle<Request<$query>> for Resource {
            fn handle(&mut self, request: Request<$query>, ctx: &mut Ctx<'_>) {
                let answer = self.$method(request.query, ctx);
                ctx.reply(request.reply, answer, Span::ZERO);
            }
        }
    )*};
}
pub(super) use answer_with;

answer_with!(Cancel => cancel, Pause => pause, Resume => resume, Inspect => inspect);
answer_with!(ReadLoad => read_load);

/// Takes each command as a plain message too. Its sender has chosen not to hear of a refusal.
macro_rules! obey_with {
    ($($command:ty => $method:ident),*) => {$(
        impl Handle<$command> for Resource {
            fn handle(&mut self, command: $command, ctx: &mut Ctx<'_>) {
                if let Err(error) = self.$method(command, ctx) {
                    tracing::warn!(?command, %error, "ignored");
                }
            }
        }
    )*};
}

obey_with!(Cancel => cancel, Pause => pause, Resume => resume);
