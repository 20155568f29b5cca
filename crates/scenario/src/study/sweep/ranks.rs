//! A sweep over ranks. Rank 0 keeps the journal, and gives a run to whichever rank is free.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

use gridweave_parallel::{RankError, Ranks};

use super::journal::Run;
use super::runs::Task;
use crate::study::pool::Pool;
use crate::study::variants::Variants;
use crate::{Error, ErrorKind};

/// The longest that a rank waits for its next run.
const POLL: Duration = Duration::from_millis(1);

type Outcome = Result<Option<Run>, Error>;
/// A variant and a run. Nothing ends a rank's service, and any run that it is at.
type Errand = Option<(usize, u32)>;
type Answer = Result<Run, String>;

/// As [`pool::for_each`](crate::study::pool::for_each), with one thread here and one on each other
/// rank.
pub(super) fn for_each(
    ranks: &Ranks,
    tasks: impl Iterator<Item = Task> + Send,
    work: impl Fn(Task, &AtomicBool) -> Outcome + Sync,
    mut receive: impl FnMut(Option<Outcome>) -> ControlFlow<()>,
) -> Result<(), Error> {
    let pool = Pool::new(tasks);
    // Returns whether the rank has work now.
    let employ = |rank| {
        let errand: Errand = pool.next().map(|task| (task.variant, task.run));
        ranks.send(rank, &errand).map(|()| errand.is_some())
    };
    let mut tell = |outcome| {
        if receive(outcome).is_break() {
            pool.stop();
        }
    };
    thread::scope(|scope| {
        let (sender, results) = crossbeam_channel::unbounded();
        let own = pool.spawn(scope, &work, sender)?;
        let mut lead = || -> Result<(), RankError> {
            let mut busy = ranks.others().map(employ).collect::<Result<Vec<_>, _>>()?;
            while !pool.is_stopped() && (busy.contains(&true) || !own.is_finished()) {
                for (rank, is_busy) in ranks.others().zip(&mut busy).filter(|it| *it.1) {
                    if let Some(answer) = ranks.try_receive::<Answer>(rank)? {
                        let blame = |fault| {
                            Error::new(ErrorKind::Input, format_args!("{fault} (on rank {rank})"))
                        };
                        tell(Some(answer.map(Some).map_err(blame)));
                        *is_busy = employ(rank)?;
                    }
                }
                thread::sleep(POLL);
                results.try_iter().map(Some).chain([None]).for_each(&mut tell);
            }
            ranks
                .others()
                .zip(busy)
                .filter(|it| it.1)
                .try_for_each(|it| ranks.send(it.0, &Errand::None))
        };
        let outcome = lead().inspect_err(|_| pool.stop());
        results.iter().map(Some).for_each(tell);
        Ok(outcome?)
    })
}

pub(super) fn serve(variants: &Variants, ranks: &Ranks) -> Result<(), Error> {
    let mut loaded = (usize::MAX, Arc::default());
    while let Some((variant, run)) = ranks.receive::<Errand>(0)? {
        if loaded.0 != variant {
            loaded = (variant, Arc::default());
        }
        let mut news = Ok(None);
        let is_stopped = || {
            news = ranks.try_receive::<Errand>(0);
            !matches!(news, Ok(None))
        };
        let task = Task { variant, run, scenario: Arc::clone(&loaded.1) };
        let Some(outcome) = task.simulate(variants, is_stopped).transpose() else {
            return Ok(news.map(drop)?);
        };
        ranks.send(0, &outcome.map_err(|error| error.to_string()) as &Answer)?;
    }
    Ok(())
}
