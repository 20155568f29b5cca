//! The entities of a simulation, by id.

use rustc_hash::FxHashMap;

use crate::address::{EntityId, Serial};
use crate::agenda::Agenda;
use crate::context::Turn;
use crate::entity::AnyEntity;
use crate::letter::Letter;
use crate::prefetch::prefetch_start;
use crate::random::Stream;
use crate::world::World;

/// About this many entities stay in the nearest cache unaided.
const CACHED_FOUNDERS: usize = 256;
/// How many events ahead each stage of warming up looks.
const FAR: usize = 9;
const MIDDLE: usize = 4;
const NEAR: usize = 2;

/// All that a delivery needs is in one cache line.
#[repr(align(64))]
struct Founder {
    /// Absent before it is placed, and after it retires.
    entity: Option<Box<dyn AnyEntity>>,
    random: Stream,
    /// Counts the events of its whole family.
    serial: Serial,
    /// Those delivered to its family.
    events: u64,
}

struct Member {
    entity: Box<dyn AnyEntity>,
    random: Stream,
}

#[derive(Default)]
pub(crate) struct Directory {
    founders: Vec<Founder>,
    members: FxHashMap<EntityId, Member>,
}

impl Directory {
    pub(crate) fn found_family(&mut self, random: Stream) -> EntityId {
        let family = self.founders.len();
        assert!(family < Serial::OUTSIDE, "a simulation cannot start with 2^24 entities");
        let serial = Serial::first_of(family);
        self.founders.push(Founder { entity: None, random, serial, events: 0 });
        EntityId::founder(family)
    }

    /// Returns the serial for the founder's start.
    pub(crate) fn place(&mut self, id: EntityId, entity: Box<dyn AnyEntity>) -> Serial {
        let founder = &mut self.founders[id.family()];
        founder.entity = Some(entity);
        founder.serial.advance()
    }

    pub(crate) fn join(&mut self, id: EntityId, entity: Box<dyn AnyEntity>, random: Stream) {
        self.members.insert(id, Member { entity, random });
    }

    pub(crate) fn remove(&mut self, id: EntityId) {
        if id.is_founder() {
            self.founders[id.family()].entity = None;
        } else {
            self.members.remove(&id);
        }
    }

    pub(crate) fn knows_family_of(&self, id: EntityId) -> bool {
        id.family() < self.founders.len()
    }

    pub(crate) fn get(&self, id: EntityId) -> Option<&dyn AnyEntity> {
        if id.is_founder() {
            self.founders.get(id.family())?.entity.as_deref()
        } else {
            self.members.get(&id).map(|member| &*member.entity)
        }
    }

    pub(crate) fn get_mut(&mut self, id: EntityId) -> Option<&mut dyn AnyEntity> {
        if id.is_founder() {
            self.founders.get_mut(id.family())?.entity.as_deref_mut()
        } else {
            self.members.get_mut(&id).map(|member| &mut *member.entity)
        }
    }

    /// The events that each family has had.
    pub(crate) fn events(&self) -> impl ExactSizeIterator<Item = u64> {
        self.founders.iter().map(|founder| founder.events)
    }

    /// Moves some founders to a directory of their own, in which they keep their ids.
    pub(crate) fn hand_over(&mut self, is_moved: impl Fn(usize) -> bool) -> Self {
        let founders = self.founders.iter_mut().enumerate().map(|(family, founder)| Founder {
            entity: founder.entity.take_if(|_| is_moved(family)),
            random: founder.random.clone(),
            ..*founder
        });
        Self { founders: founders.collect(), members: FxHashMap::default() }
    }

    /// The entity, and what it needs to take a turn.
    #[inline]
    pub(crate) fn turn_of<'a>(
        &'a mut self,
        id: EntityId,
        world: &'a mut World,
    ) -> Option<(&'a mut dyn AnyEntity, Turn<'a>)> {
        let Founder { entity, random, serial, events } = self.founders.get_mut(id.family())?;
        *events += 1;
        let (entity, random) = if id.is_founder() {
            (entity.as_deref_mut()?, random)
        } else {
            let member = self.members.get_mut(&id)?;
            (&mut *member.entity, &mut member.random)
        };
        Some((entity, Turn { world, id, serial, random }))
    }

    /// Starts loading the entities of upcoming events, in two stages. Among very many entities,
    /// waiting for memory would otherwise be most of an event's cost.
    ///
    /// Upcoming letters are taken to be like the `present` one, so that models with no
    /// [`PREFETCH`](crate::Handle::PREFETCH) do not pay for looking at them.
    #[inline]
    pub(crate) fn warm_up(&self, agenda: &mut Agenda, present: &Letter) {
        if self.founders.len() < CACHED_FOUNDERS {
            return;
        }
        if present.prefetches() {
            return self.warm_up_with_letters(agenda);
        }
        let founder = |ahead| self.founders.get(agenda.upcoming(ahead)?.0.family());
        founder(FAR).map(prefetch_start);
        founder(MIDDLE).and_then(|founder| founder.entity.as_deref()).map(prefetch_start);
    }

    #[inline(never)]
    fn warm_up_with_letters(&self, agenda: &mut Agenda) {
        if agenda.take_is_fresh() {
            (0..FAR).for_each(|ahead| self.warm_up_far(agenda, ahead));
        }
        self.warm_up_far(agenda, FAR);
        let entity = |id: EntityId| self.founders.get(id.family())?.entity.as_deref();
        agenda.upcoming(MIDDLE).and_then(|(target, _)| entity(target)).map(prefetch_start);
        if let Some((target, Some(letter))) = agenda.upcoming(NEAR) {
            letter.prefetch(|| entity(target).filter(|_| target.is_founder()));
        }
    }

    #[inline]
    fn warm_up_far(&self, agenda: &Agenda, ahead: usize) {
        let Some((target, letter)) = agenda.upcoming(ahead) else { return };
        self.founders.get(target.family()).map(prefetch_start);
        letter.inspect(|letter| letter.prefetch(|| None));
    }

    /// In no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (EntityId, &dyn AnyEntity)> {
        let founders = (0..self.founders.len()).map(EntityId::founder);
        founders.chain(self.members.keys().copied()).filter_map(|id| Some((id, self.get(id)?)))
    }
}
