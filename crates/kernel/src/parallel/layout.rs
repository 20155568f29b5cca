//! What a model has declared of itself, from which it can be partitioned.

use std::any::Any;

use crate::{EntityId, Simulation, Span};

/// How an entity takes part in a split run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It is in one partition.
    #[default]
    Member,
    /// It gets messages from no entity but other sources, as a feed of work does, so it runs ahead
    /// of all partitions and may send to any with no delay. Each rank runs a copy.
    Source,
    /// It sends no messages, not even to itself, so it runs behind all partitions and any may send
    /// to it with no delay. It has caught up whenever the run pauses.
    Observer,
}

/// A simulation's entities as a graph. They are known by their [family](EntityId::family).
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a>(pub(super) &'a Simulation);

impl<'a> Layout<'a> {
    /// How many families there are.
    pub fn families(self) -> usize {
        self.0.executor.world.names.founders.len()
    }

    /// The name of a family's founder.
    pub fn name(self, family: usize) -> &'a str {
        self.0.executor.world.names.of(EntityId::founder(family))
    }

    /// The role of a family.
    pub fn role(self, family: usize) -> Role {
        self.0.declarations.roles.get(&family).copied().unwrap_or_default()
    }

    /// The declared links between [members](Role::Member), each with its latency.
    pub fn links(self) -> impl Iterator<Item = (usize, usize, Span)> + 'a {
        let is_member = move |family| self.role(family) == Role::Member;
        let links = self.0.declarations.links.iter();
        let links = links.map(|&(a, b, latency)| (a as usize, b as usize, latency));
        links.filter(move |&(a, b, _)| a != b && is_member(a) && is_member(b))
    }

    /// Whether any message for a founder's type is [carried](Simulation::carry) between ranks.
    /// Other entities belong on rank 0, where their results can be read.
    pub fn may_leave_first_rank(self, family: usize) -> bool {
        let entity = self.0.executor.directory.get(EntityId::founder(family));
        entity.is_some_and(|it| self.0.declarations.wire.reaches((it as &dyn Any).type_id()))
    }
}
