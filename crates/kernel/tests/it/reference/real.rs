//! The scripts as entities of the kernel.

use gridweave_kernel::{Address, Context, Entity, EntityRef, Handle, Simulation, Span, Timer};

use super::script::{Action, Entry, Label, NODES, Script};
use crate::support::Log;

pub(super) struct Real {
    pub(super) sim: Simulation,
    pub(super) nodes: [EntityRef<Node>; NODES],
    pub(super) log: Log<Entry>,
}

impl Real {
    pub(super) fn new(scripts: impl Iterator<Item = Script>) -> Self {
        let (mut sim, log) = (Simulation::new(0), Log::new());
        let nodes = std::array::from_fn(|index| sim.reserve(&index.to_string()));
        for (index, script) in scripts.enumerate() {
            let node = Node { index, script, peers: nodes, timers: Vec::new(), log: log.clone() };
            sim.place(nodes[index], node);
        }
        Self { sim, nodes, log }
    }
}

pub(super) struct Node {
    index: usize,
    script: Script,
    peers: [EntityRef<Self>; NODES],
    timers: Vec<Timer>,
    log: Log<Entry>,
}

impl Entity for Node {}

impl Handle<Label> for Node {
    fn handle(&mut self, label: Label, ctx: &mut Context<'_, Self>) {
        self.log.push(Entry::Delivered { time: ctx.now(), node: self.index, label });
        for action in self.script.react() {
            match action {
                Action::Send(to, label, delay) => ctx.send(self.peers[to], label, delay),
                Action::Delegate(to, label, delay) => {
                    ctx.add("courier", Courier { to: self.peers[to].address(), label, delay });
                }
                Action::SetTimer(label, delay) => self.timers.push(ctx.set_timer(label, delay)),
                Action::Cancel(timers) => {
                    for &timer in &self.timers[timers] {
                        self.log.push(Entry::Cancelled { was_live: ctx.cancel(timer) });
                    }
                }
                Action::Defer(label) => ctx.defer(label),
            }
        }
    }
}

struct Courier {
    to: Address<Label>,
    label: Label,
    delay: Span,
}

impl Entity for Courier {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        ctx.send(self.to, self.label, self.delay);
        ctx.retire();
    }
}
