//! The methods by which a simulation is declared, split and read over ranks.

use std::any::{Any, TypeId, type_name};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::border::{OBSERVERS, Owner, SOURCES};
use super::remote::{Command, Remote};
use super::wire::{Wire, decode, encode};
use super::{Layout, Load, RankError, Ranks, Role, Team};
use crate::{EntityId, Handle, Query, RunError, Simulation, Span};

const MOST_PARTITIONS: usize = 4_096;

type Answerer = Box<dyn Fn(&Simulation, &[u8]) -> Result<Vec<u8>, RankError> + Send>;

#[derive(Default)]
pub(crate) struct Declarations {
    /// Between families.
    pub(super) links: Vec<(u32, u32, Span)>,
    pub(super) roles: FxHashMap<usize, Role>,
    pub(super) wire: Wire,
    /// Each with the type of its question, and what that is about.
    answerers: Vec<((TypeId, EntityId), Answerer)>,
}

/// Why a simulation was not split. It is as it was, and can still run on one thread.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SplitError {
    /// It has delivered an event, or is split already.
    #[error("a run can be split only once, and before it begins")]
    Begun,
    /// There is not one partition for each family, or their numbers are too large.
    #[error("expected a partition below {parts} for each of {families} entities")]
    #[non_exhaustive]
    Mismatch {
        /// How many families there are.
        families: usize,
        /// How many partitions there may be.
        parts: usize,
    },
    /// Two entities with no latency between them are in different partitions.
    #[error("`{0}` and `{1}` are tied, but in different partitions")]
    Tied(String, String),
    /// This rank has another seed, other entities or another partition than rank 0.
    #[error("rank {0} has built another model than rank 0")]
    Unlike(usize),
    /// It could not run in any case.
    #[error(transparent)]
    Run(#[from] RunError),
    /// A rank was lost.
    #[error(transparent)]
    Rank(#[from] RankError),
}

impl Simulation {
    /// Declares that messages between two entities take at least `latency`. Those between entities
    /// with no link must take as long as some path of links. It matters only to a split run.
    pub fn link(&mut self, a: impl Into<EntityId>, b: impl Into<EntityId>, latency: Span) {
        let families = self.layout().families();
        let (a, b) = (a.into().family(), b.into().family());
        if a.max(b) < families {
            self.declarations.links.push((a as u32, b as u32, latency));
        }
    }

    /// Declares that two entities may send to each other with no delay, and so stay together.
    pub fn tie(&mut self, a: impl Into<EntityId>, b: impl Into<EntityId>) {
        self.link(a, b, Span::ZERO);
    }

    /// Declares an entity's role. Links to a source or an observer do not count.
    pub fn set_role(&mut self, entity: impl Into<EntityId>, role: Role) {
        self.declarations.roles.insert(entity.into().family(), role);
    }

    /// What has been declared.
    pub fn layout(&self) -> Layout<'_> {
        Layout(self)
    }

    /// Gives each partition a thread. `partition` has a number from 0 for each
    /// [family](EntityId::family), which for sources and observers is ignored.
    ///
    /// No entity can be added from outside afterwards.
    ///
    /// # Errors
    /// See [`SplitError`].
    pub fn split(&mut self, partition: &[u32]) -> Result<(), SplitError> {
        let (owners, lookahead) = self.owners(partition, MOST_PARTITIONS)?;
        let last = owners.iter().copied().filter(|&owner| owner < SOURCES).max().unwrap_or(0);
        let owners = (owners, usize::from(last) + 1);
        self.team = Some(Box::new(Team::new(&mut self.executor, owners, lookahead, None)));
        Ok(())
    }

    /// As [`split`](Self::split), with a partition for each rank. All ranks call it.
    ///
    /// # Errors
    /// See [`SplitError`]. If one rank gets an error, all do.
    pub fn split_over(&mut self, ranks: &Ranks, partition: &[u32]) -> Result<(), SplitError> {
        let (Declarations { links, wire, answerers, .. }, names) =
            (&self.declarations, &self.executor.world.names.founders);
        let facts = (self.seed(), self.pending_events(), answerers.len());
        let digest = digest((facts, names, links, &wire.tags, partition));
        let owners = self.owners(partition, ranks.count().min(MOST_PARTITIONS));
        let digests = ranks.share(owners.is_ok().then_some(digest))?;
        let (owners, lookahead) = owners?;
        if let Some(rank) = digests.iter().position(|digest| *digest != digests[0]) {
            return Err(SplitError::Unlike(rank));
        }
        let remote = Some(Remote::new(ranks, &self.declarations.wire));
        let owners = (owners, ranks.count());
        self.team = Some(Box::new(Team::new(&mut self.executor, owners, lookahead, remote)));
        Ok(())
    }

    /// How a split run has fared so far.
    pub fn load(&self) -> Option<Load> {
        self.team.as_ref().map(|team| team.load())
    }

    /// The events that each [family](EntityId::family) has had, from which a later run can be split
    /// evenly.
    pub fn events_by_family(&self) -> Vec<u64> {
        let Some(team) = &self.team else { return self.executor.directory.events().collect() };
        let own = team.locals().map(|part| part.executor.directory.events().collect());
        let others = self.ask::<Vec<u64>>(|| Ok(Command::CountEvents));
        own.chain(others).fold(vec![0; self.layout().families()], |mut sums, counts: Vec<u64>| {
            sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            sums
        })
    }

    /// Lets messages of type `M` for entities of type `E` cross between ranks, and their addresses.
    /// Ranks compare their tags, so give it one such as `"my-crate/order"`.
    pub fn carry<E, M>(&mut self, tag: &'static str)
    where
        E: Handle<M>,
        M: Serialize + DeserializeOwned + Send + 'static,
    {
        self.declarations.wire.add_letter::<E, M>(tag);
    }

    /// Lets [notes](crate::Context::note) of type `N` come to rank 0.
    pub fn carry_notes<N: Serialize + DeserializeOwned + Any + Send>(&mut self, tag: &'static str) {
        self.declarations.wire.add_note::<N>(tag);
    }

    /// Says how this rank answers when rank 0 [asks](Self::ask_other_ranks) a `Q` about an entity.
    pub fn answer_other_ranks<Q>(
        &mut self,
        about: impl Into<EntityId>,
        answer: impl Fn(&Self, &Q) -> Q::Answer + Send + 'static,
    ) where
        Q: Query<Answer: Serialize> + DeserializeOwned,
    {
        let answerer = move |sim: &Self, mut question: &[u8]| {
            let mut bytes = Vec::new();
            encode(&answer(sim, &decode(&mut question)?), &mut bytes).map(|()| bytes)
        };
        self.declarations.answerers.push(((TypeId::of::<Q>(), about.into()), Box::new(answerer)));
    }

    /// The answers of all other ranks, in order. There are none, unless the run is split over ranks.
    ///
    /// If one is lost they are missing too, and [`dismiss`](Self::dismiss) then says so.
    pub fn ask_other_ranks<Q>(&self, about: impl Into<EntityId>, question: &Q) -> Vec<Q::Answer>
    where
        Q: Query<Answer: DeserializeOwned> + Serialize,
    {
        self.ask(|| {
            let key = (TypeId::of::<Q>(), about.into());
            let number = self.declarations.answerers.iter().position(|(it, _)| *it == key);
            let unknown = || RankError(format!("no rank answers a `{}`", type_name::<Q>()));
            let mut bytes = Vec::new();
            encode(question, &mut bytes)?;
            Ok(Command::Answer(number.ok_or_else(unknown)?, bytes))
        })
    }

    /// On a rank other than 0, does that one's bidding until it is dismissed.
    ///
    /// # Errors
    /// If a rank is lost. A failure of the model is reported on rank 0 alone.
    pub fn serve(mut self) -> Result<(), RunError> {
        let Some(ranks) = self.remote().map(|it| it.ranks.clone()).filter(|it| it.rank() > 0)
        else {
            return Ok(());
        };
        let lost = |error: RankError| RunError::Worker(error.0);
        loop {
            match (ranks.receive(0).map_err(lost)?, &mut self.team) {
                (Command::Leave, _) | (_, None) => return Ok(()),
                (Command::RunLeg(order), Some(team)) => {
                    self.executor.world.agenda.idle_until(team.run_leg(&order)?.time);
                }
                (Command::CountEvents, Some(team)) => {
                    let events: Vec<_> = team.parts[0].executor.directory.events().collect();
                    ranks.send(0, &events).map_err(lost)?;
                }
                (Command::Answer(number, question), _) => {
                    let answer = (self.declarations.answerers[number].1)(&self, &question);
                    answer.and_then(|answer| ranks.send_bytes(0, answer)).map_err(lost)?;
                }
            }
        }
    }

    /// Ends the simulation on all ranks, as dropping it does. Call it before trusting what was read.
    ///
    /// # Errors
    /// If a question to other ranks went unanswered.
    pub fn dismiss(self) -> Result<(), RunError> {
        let failure = self.remote().and_then(|remote| remote.failure.get());
        failure.map_or(Ok(()), |error| Err(RunError::Worker(error.0.clone())))
    }

    fn remote(&self) -> Option<&Remote> {
        self.team.as_ref()?.remote.as_ref()
    }

    fn ask<A: DeserializeOwned>(
        &self,
        command: impl FnOnce() -> Result<Command, RankError>,
    ) -> Vec<A> {
        let Some(remote) = self.remote().filter(|it| it.rank() == 0) else { return Vec::new() };
        let asked = command().and_then(|command| remote.command(&command));
        let answers =
            asked.and_then(|()| remote.ranks.others().map(|it| remote.ranks.receive(it)).collect());
        answers.map_err(|error| remote.failure.set(error)).unwrap_or_default()
    }

    /// Who has each family, and the least latency between two of them.
    fn owners(
        &mut self,
        partition: &[u32],
        parts: usize,
    ) -> Result<(Arc<[Owner]>, Span), SplitError> {
        self.check()?;
        let (layout, families) = (self.layout(), self.layout().families());
        if self.team.is_some() || self.executor.delivered > 0 {
            return Err(SplitError::Begun);
        }
        let owners =
            partition.iter().enumerate().map(|(family, &part)| match layout.role(family) {
                Role::Source => Some(SOURCES),
                Role::Observer => Some(OBSERVERS),
                Role::Member => ((part as usize) < parts).then_some(part as Owner),
            });
        let owners = owners.collect::<Option<Arc<[_]>>>().filter(|owners| owners.len() == families);
        let owners = owners.ok_or(SplitError::Mismatch { families, parts })?;
        let cut = layout.links().filter(|&(a, b, _)| owners[a] != owners[b]);
        match cut.min_by_key(|&(.., latency)| latency) {
            Some((a, b, latency)) if latency.is_zero() => {
                Err(SplitError::Tied(layout.name(a).into(), layout.name(b).into()))
            }
            least => Ok((owners, least.map_or(Span::FOREVER, |(.., latency)| latency))),
        }
    }
}

fn digest(facts: impl Hash) -> u64 {
    FxBuildHasher.hash_one(facts)
}
