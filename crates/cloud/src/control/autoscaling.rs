//! A pool that grows and shrinks with its work.

use std::ops::RangeInclusive;

use gridweave_kernel::{Span, Time};
use rustc_hash::FxHashMap;

use super::{Console, Controller, Thresholds};
use crate::{BuildError, Vm, VmId, VmView};

/// Adds VMs to a pool while its cores were busier than the upper threshold over the last period,
/// and retires some while they were less busy than the lower one.
///
/// It adds none while VMs that it launched still wait or boot, except to keep the least size, and
/// retires none while they boot or while applications [wait](Console::backlog) for the pool. It
/// retires only VMs that it launched, the newest first.
#[derive(Clone, Debug)]
pub struct Autoscaling {
    template: Vm,
    sizes: RangeInclusive<u32>,
    thresholds: Thresholds,
    step: u32,
    launched: Vec<VmId>,
    /// The core-seconds that each member had asked for at the last review.
    asked: FxHashMap<VmId, f64>,
    reviewed: Time,
}

impl Autoscaling {
    /// Keeps the template's pool within `sizes`, with copies of the template.
    ///
    /// # Errors
    /// If the template is impossible, or `sizes` is empty, ends at 0 or goes past a million.
    pub fn new(
        template: Vm,
        sizes: RangeInclusive<u32>,
        thresholds: Thresholds,
    ) -> Result<Self, BuildError> {
        const MOST: usize = 1_000_000;
        template.check()?;
        if sizes.is_empty() || *sizes.end() == 0 {
            return Err(BuildError::Sizes(*sizes.start(), *sizes.end()));
        }
        if *sizes.end() as usize > MOST {
            return Err(BuildError::TooLarge("VMs in a pool", MOST));
        }
        let (launched, asked) = (Vec::new(), FxHashMap::default());
        Ok(Self { template, sizes, thresholds, step: 1, launched, asked, reviewed: Time::ZERO })
    }

    /// Sets how many VMs it adds or retires at a time. The default, and the least, is 1.
    #[must_use]
    pub fn with_step(self, step: u32) -> Self {
        Self { step: step.max(1), ..self }
    }

    /// The share of the members' cores that was asked for since the last review. A VM that has
    /// joined since then counts as it is now.
    fn utilisation(&mut self, console: &Console<'_>) -> Option<f64> {
        let (now, before) = (console.now(), std::mem::take(&mut self.asked));
        let seconds = (now - self.reviewed).as_secs_f64();
        self.reviewed = now;
        let (mut busy, mut cores) = (0.0, 0.0);
        for vm in console.pool(self.template.pool()).filter(|vm| vm.is_ready()) {
            let (id, asked) = (vm.spec().id(), vm.asked_by(now));
            busy += before.get(&id).map_or(vm.busy_cores(), |then| (asked - then) / seconds);
            cores += f64::from(vm.spec().cores());
            self.asked.insert(id, asked);
        }
        (cores > 0.0).then(|| busy / cores)
    }
}

impl Controller for Autoscaling {
    fn period(&self) -> Span {
        self.thresholds.period
    }

    fn review(&mut self, console: &mut Console<'_>) {
        self.launched.retain(|&vm| console.vm(vm).is_some());
        let is_starting = |vm: &&VmId| !console.vm(**vm).is_some_and(VmView::is_ready);
        let starting = self.launched.iter().filter(is_starting).count() as u32;
        let is_placed = |vm: &VmId| console.vm(*vm).and_then(VmView::host).is_some();
        let is_booting = self.launched.iter().filter(is_starting).any(is_placed);
        let size = console.pool(self.template.pool()).count() as u32 + starting;
        let is_wanted = console.backlog(self.template.pool()) > 0;
        let wanted = match self.utilisation(console) {
            Some(busy) if busy < self.thresholds.lower && !is_booting && !is_wanted => {
                size.saturating_sub(self.step)
            }
            _ if starting > 0 => size,
            Some(busy) if busy > self.thresholds.upper => size.saturating_add(self.step),
            None if is_wanted => size.saturating_add(self.step),
            _ => size,
        };
        let wanted = wanted.clamp(*self.sizes.start(), *self.sizes.end());
        self.launched.extend((size..wanted).map(|_| console.launch(&self.template)));
        let kept = self.launched.len().saturating_sub(size.saturating_sub(wanted) as usize);
        self.launched.drain(kept..).for_each(|vm| console.retire(vm));
    }
}
