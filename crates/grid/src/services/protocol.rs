//! The messages between clients, information services and gateways.
//!
//! A question carries the latency of its way back, so that whoever answers looks up no route.

use std::sync::Arc;

use gridweave_kernel::{Address, EntityRef, Reply, Span, Time};
use gridweave_net::topology::NodeId;
use gridweave_net::{Transfer, TransferReport};
use gridweave_resource::{Characteristics, Job, JobId, JobReport, Load};

use super::{Gateway, Index, Ways};
use crate::{ControlError, GridletProgress, Reason, SiteId};

/// What a broker or a workflow needs to use the grid.
pub(crate) struct Client {
    pub(crate) node: Option<NodeId>,
    pub(crate) ways: Ways,
    pub(crate) tickets: Tickets,
    pub(crate) index: EntityRef<Index>,
    pub(crate) to_index: Span,
    pub(crate) from_index: Span,
}

/// Numbers one client's jobs and transfers, rising, and apart from those of all others.
pub(crate) struct Tickets(u64);

impl Tickets {
    const FIRST: u64 = 1 << 63;
    /// An entity cannot send more events than this allows for.
    const COUNT_BITS: u32 = 40;

    pub(crate) fn of_client(client: u64) -> Self {
        assert!(client < Self::FIRST >> Self::COUNT_BITS, "a grid cannot have 2^23 users");
        Self(Self::FIRST | client << Self::COUNT_BITS)
    }

    pub(crate) fn are_of_first_client(&self) -> bool {
        (self.0 - Self::FIRST) >> Self::COUNT_BITS == 1
    }

    pub(crate) fn is_ticket(id: JobId) -> bool {
        id.0 >= Self::FIRST
    }

    pub(crate) fn draw(&mut self) -> JobId {
        self.0 += 1;
        JobId(self.0)
    }
}

/// A site's entry at an information service.
#[derive(Debug)]
pub(crate) struct Listing {
    pub(crate) id: SiteId,
    pub(crate) name: Box<str>,
    pub(crate) node: Option<NodeId>,
    pub(crate) gateway: EntityRef<Gateway>,
}

pub(super) struct Register(pub(super) Arc<Listing>);

/// Asks an information service for its sites.
pub(super) struct List {
    pub(super) is_regional: bool,
    pub(super) asker: Address<Listings>,
    pub(super) way_back: Span,
    /// Comes back with the answer.
    pub(super) tag: usize,
}

pub(crate) struct Listings {
    pub(super) sites: Vec<Arc<Listing>>,
    pub(super) tag: usize,
}

/// Asks a gateway for its resource's properties.
pub(crate) struct Describe {
    pub(crate) asker: Address<Description>,
    pub(crate) way_back: Span,
}

pub(crate) struct Description {
    pub(crate) site: SiteId,
    pub(crate) characteristics: Arc<Characteristics>,
    pub(crate) load: Load,
}

/// Has a gateway run a job, whose id is a ticket. Exactly one [`Return`] follows.
pub(crate) struct Order {
    pub(crate) job: Job,
    /// Whether the client has started an input, with the ticket as its id and the gateway as its
    /// owner. The client also cancels it.
    pub(crate) awaits_input: bool,
    /// What to start if the job is done, and for whom.
    pub(crate) output: Option<(Transfer, Address<TransferReport>)>,
    /// To run it in a reservation that ends by then.
    pub(crate) reserve_by: Option<Time>,
    pub(crate) client: Address<Return>,
    pub(crate) way_back: Span,
}

pub(crate) struct Return {
    pub(crate) ticket: JobId,
    /// Or why the job never reached the resource.
    pub(crate) report: Result<JobReport, Reason>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verb {
    Look,
    Cancel,
    Pause,
    Resume,
}

/// A command about an order.
pub(crate) struct Steer {
    pub(crate) ticket: JobId,
    pub(crate) verb: Verb,
    /// Who wants an answer, and how far the Gridlet had come before this order.
    pub(crate) asker: Option<(Reply<Result<GridletProgress, ControlError>>, GridletProgress)>,
    pub(crate) way_back: Span,
}
