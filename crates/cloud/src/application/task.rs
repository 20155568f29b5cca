//! Cloudlets, with and without stages.

use gridweave_kernel::Span;
use gridweave_kernel::units::{Bytes, Work};

use crate::{PoolId, VmId};

/// Where a task runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Pool(PoolId),
    Vm(VmId),
}

/// Work that needs no messages.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Cloudlet {
    pub(super) work: Work,
    pub(super) cores: u32,
    pub(super) target: Target,
}

impl Cloudlet {
    /// This much work for each of its cores. It has one, in pool 0.
    pub fn new(work: Work) -> Self {
        Self { work, cores: 1, target: Target::Pool(PoolId::default()) }
    }

    /// Sets its cores. On a VM with fewer it takes them all, and runs that much slower.
    pub fn with_cores(self, cores: u32) -> Self {
        Self { cores, ..self }
    }

    /// Has it mapped to a VM of this pool.
    pub fn in_pool(self, pool: PoolId) -> Self {
        Self { target: Target::Pool(pool), ..self }
    }

    /// Binds it to one VM.
    pub fn on_vm(self, vm: VmId) -> Self {
        Self { target: Target::Vm(vm), ..self }
    }
}

/// One step of a [`NetworkCloudlet`]. Tasks are numbered from 0 within their application.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stage {
    /// This much work on each of its cores.
    Compute(Work),
    /// A wait that uses no core.
    Sleep(Span),
    /// Sends a task a message, and goes on at once. A run fails if an application has some 2
    /// million on their way.
    Send(u32, Bytes),
    /// Waits for a task's next message. Those of one sender are received in the order of sending.
    Receive(u32),
}

/// A task of an [`Application`](super::Application), which goes through stages.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct NetworkCloudlet {
    pub(super) stages: Vec<Stage>,
    pub(super) rounds: u32,
    pub(super) cores: u32,
    pub(super) target: Target,
}

impl Default for NetworkCloudlet {
    fn default() -> Self {
        Self { stages: Vec::new(), rounds: 1, cores: 1, target: Target::Pool(PoolId::default()) }
    }
}

impl NetworkCloudlet {
    /// A task with no stages yet, on one core in pool 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a stage.
    pub fn then(mut self, stage: Stage) -> Self {
        self.stages.push(stage);
        self
    }

    /// Adds a [`Stage::Compute`].
    pub fn compute(self, work: Work) -> Self {
        self.then(Stage::Compute(work))
    }

    /// Adds a [`Stage::Sleep`].
    pub fn sleep(self, span: Span) -> Self {
        self.then(Stage::Sleep(span))
    }

    /// Adds a [`Stage::Send`].
    pub fn send(self, to: u32, bytes: Bytes) -> Self {
        self.then(Stage::Send(to, bytes))
    }

    /// Adds a [`Stage::Receive`].
    pub fn receive(self, from: u32) -> Self {
        self.then(Stage::Receive(from))
    }

    /// Makes it go through all its stages this many times. The default is once.
    pub fn with_rounds(self, rounds: u32) -> Self {
        Self { rounds, ..self }
    }

    /// Sets its cores. On a VM with fewer it takes them all, and runs that much slower.
    pub fn with_cores(self, cores: u32) -> Self {
        Self { cores, ..self }
    }

    /// Has it mapped to a VM of this pool.
    pub fn in_pool(self, pool: PoolId) -> Self {
        Self { target: Target::Pool(pool), ..self }
    }

    /// Binds it to one VM.
    pub fn on_vm(self, vm: VmId) -> Self {
        Self { target: Target::Vm(vm), ..self }
    }

    /// The stages of one round.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }
}
