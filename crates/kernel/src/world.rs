//! What every entity's turn may touch, apart from the entities themselves.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::address::EntityId;
use crate::agenda::Agenda;
use crate::entity::AnyEntity;
use crate::error::Fault;
use crate::note::Note;
use crate::random::Stream;
use crate::stats::Statistics;

#[derive(Default)]
pub(crate) struct World {
    pub(crate) agenda: Agenda,
    pub(crate) names: Names,
    pub(crate) statistics: Statistics,
    /// Nothing, unless they are kept.
    pub(crate) notes: Option<Vec<Note>>,
    /// Messages whose target had gone.
    pub(crate) undelivered: u64,
    /// What the present turn asks of the simulation, which can act only once the turn is over.
    pub(crate) requests: Vec<Change>,
}

pub(crate) enum Change {
    Add(EntityId, Box<dyn AnyEntity>, Stream),
    Retire,
    Halt(Fault),
}

impl World {
    #[cold]
    pub(crate) fn report(&mut self, fault: Fault) {
        self.requests.push(Change::Halt(fault));
    }
}

/// Kept apart from the entities, since a run seldom reads them.
#[derive(Default)]
pub(crate) struct Names {
    /// Shared by all partitions.
    pub(crate) founders: Arc<Vec<Box<str>>>,
    pub(crate) members: FxHashMap<EntityId, Box<str>>,
}

impl Names {
    pub(crate) fn get(&self, id: EntityId) -> Option<&str> {
        let name =
            if id.is_founder() { self.founders.get(id.family()) } else { self.members.get(&id) };
        name.map(AsRef::as_ref)
    }

    pub(crate) fn of(&self, id: EntityId) -> &str {
        self.get(id).unwrap_or("unknown")
    }
}
