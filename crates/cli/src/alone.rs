//! The time that one transfer takes on an idle network.

use gridweave::kernel::{Process, Progress, Simulation, Time};
use gridweave::net::{Network, Transfer};
use gridweave::scenario::NetworkSetup;

use crate::failure::Failure;

/// Packets are simulated for two spells of this many events, which is a second or so in all.
const EVENTS_IN_SPELL: u64 = 5_000_000;

pub(crate) enum Alone {
    /// In seconds.
    Takes(f64),
    /// Likewise, if the rest goes at the rate of the second spell.
    TakesAbout(f64),
    Fails(String),
}

pub(crate) fn time(setup: &NetworkSetup, transfer: Transfer) -> Result<Alone, Failure> {
    let mut sim = Simulation::new(0);
    let network = Network::new(&mut sim, "network", setup.topology(), setup.model());
    let own = network.clone();
    let sender =
        sim.spawn("sender", move |p: Process| async move { own.transfer(&p, transfer).await });
    let events = if network.packets().is_some() { EVENTS_IN_SPELL } else { u64::MAX };
    // The seconds and the bytes at the end of each spell.
    let mut marks = [(0.0, 0.0); 2];
    for mark in &mut marks {
        let progress = sim.advance(Time::NEVER, events).map_err(Failure::other)?;
        if let Some(report) = sim[sender].take_output() {
            let seconds = report.duration().unwrap_or_default().as_secs_f64();
            let why = report.reason.map(|reason| reason.describe(setup.topology()));
            return Ok(why.map_or(Alone::Takes(seconds), Alone::Fails));
        }
        let so_far = network.unfinished(&sim).pop().filter(|_| progress != Progress::Finished);
        let so_far = so_far.ok_or_else(|| Failure::other("the transfer has no report"))?;
        *mark = (sim.now().as_secs_f64(), so_far.delivered.get() as f64);
    }
    let [(before, had), (now, has)] = marks;
    let left = transfer.bytes().map_or(0.0, |bytes| bytes.get() as f64) - has;
    Ok(if has > had {
        Alone::TakesAbout(now + left * (now - before) / (has - had))
    } else {
        Alone::Fails(format!("nothing gets through from {before} s to {now} s"))
    })
}
