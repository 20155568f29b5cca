//! Checking an application's tasks, and turning them into what a cloud runs.

use std::cmp::Reverse;

use gridweave_kernel::Span;
use gridweave_kernel::units::{Bytes, Work};
use rustc_hash::FxHashMap;

use super::{ApplicationError, NetworkCloudlet, Stage, Target, check_size};
use crate::infrastructure::MOST_CORES;

/// The most stages that an application goes through, its rounds included.
const MOST_STEPS: u64 = 1_000_000_000;

/// A stage, with its pair of tasks as the number of a channel.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Compute(Work),
    Sleep(Span),
    Send(u32, Bytes),
    Receive(u32),
}

#[derive(Debug)]
pub(super) struct Part {
    pub(super) ops: Box<[Op]>,
    pub(super) rounds: u32,
    pub(super) cores: u32,
    pub(super) target: Target,
    pub(super) partner: Option<u32>,
}

/// The messages from one task to another.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Channel {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(super) sends: u64,
    receives: u64,
    pub(super) bytes: u64,
}

#[derive(Debug)]
pub(super) struct Script {
    pub(super) parts: Box<[Part]>,
    pub(super) channels: Box<[Channel]>,
}

#[derive(Default)]
struct Channels {
    numbers: FxHashMap<(u32, u32), u32>,
    list: Vec<Channel>,
}

impl Channels {
    fn open(&mut self, from: u32, to: u32) -> (u32, &mut Channel) {
        let number = *self.numbers.entry((from, to)).or_insert_with(|| {
            self.list.push(Channel { from, to, ..Channel::default() });
            self.list.len() as u32 - 1
        });
        (number, &mut self.list[number as usize])
    }
}

pub(super) fn is_work(work: Work) -> bool {
    (0.0..f64::INFINITY).contains(&work.as_mi())
}

impl Script {
    pub(super) fn new(tasks: &[NetworkCloudlet]) -> Result<Self, ApplicationError> {
        let stages = |task: &NetworkCloudlet| task.stages.len() as u64;
        check_size(tasks.len() as u64, tasks.iter().map(stages).sum())?;
        if tasks.iter().map(|task| stages(task) * u64::from(task.rounds)).sum::<u64>() > MOST_STEPS
        {
            return Err(ApplicationError::TooLarge("stages in all its rounds", MOST_STEPS));
        }
        let mut channels = Channels::default();
        let parts = (0..)
            .zip(tasks)
            .map(|(number, task)| Part::new(number, task, tasks.len() as u32, &mut channels));
        let mut parts = parts.collect::<Result<Box<[_]>, _>>()?;
        if let Some(short) = channels.list.iter().find(|channel| channel.receives > channel.sends) {
            let &Channel { from, to: task, sends, receives, .. } = short;
            return Err(ApplicationError::NoSender { task, from, receives, sends });
        }
        for (part, partner) in parts.iter_mut().zip(partners(tasks.len(), &channels.list)) {
            part.partner = partner;
        }
        Ok(Self { parts, channels: channels.list.into() })
    }
}

impl Part {
    fn new(
        task: u32,
        spec: &NetworkCloudlet,
        tasks: u32,
        channels: &mut Channels,
    ) -> Result<Self, ApplicationError> {
        let &NetworkCloudlet { rounds, cores, target, .. } = spec;
        if !(1..=MOST_CORES).contains(&cores) {
            return Err(ApplicationError::Cores { task, cores });
        }
        if rounds == 0 {
            return Err(ApplicationError::NoRounds { task });
        }
        let ops = spec.stages.iter().map(|&stage| match stage {
            Stage::Compute(work) if is_work(work) => Ok(Op::Compute(work)),
            Stage::Compute(work) => Err(ApplicationError::Work { task, work }),
            Stage::Sleep(span) => Ok(Op::Sleep(span)),
            Stage::Send(peer, _) | Stage::Receive(peer) if peer >= tasks => {
                Err(ApplicationError::NoSuchTask { task, peer, tasks })
            }
            Stage::Send(to, bytes) => {
                let (number, channel) = channels.open(task, to);
                channel.sends += u64::from(rounds);
                let all = bytes.get().saturating_mul(rounds.into());
                channel.bytes = channel.bytes.saturating_add(all);
                Ok(Op::Send(number, bytes))
            }
            Stage::Receive(from) => {
                let (number, channel) = channels.open(from, task);
                channel.receives += u64::from(rounds);
                Ok(Op::Receive(number))
            }
        });
        Ok(Self { ops: ops.collect::<Result<_, _>>()?, rounds, cores, target, partner: None })
    }
}

/// For each task, the earlier one at the other end of its heaviest channel.
fn partners(tasks: usize, channels: &[Channel]) -> impl Iterator<Item = Option<u32>> {
    let mut heaviest = vec![None; tasks];
    for channel in channels.iter().filter(|channel| channel.from != channel.to) {
        let best = &mut heaviest[channel.from.max(channel.to) as usize];
        *best = Some((channel.bytes, Reverse(channel.from.min(channel.to)))).max(*best);
    }
    heaviest.into_iter().map(|best| best.map(|(_, Reverse(task))| task))
}
