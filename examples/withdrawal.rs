//! A prefix is withdrawn and announced again, message by message, under three advertisement timers.
//! An announcement that corrects an earlier one waits for the timer, and a withdrawal does not.
//!
//! `cargo run --release --example withdrawal -- [ASES]`
#![allow(clippy::print_stdout)]

use std::env;
use std::error::Error;

use gridweave::internet::{Bgp, Outcome, PowerLaw};
use gridweave::prelude::*;

fn main() -> Result<(), Box<dyn Error>> {
    let ases: u32 = env::args().nth(1).map_or(Ok(500), |text| text.parse())?;
    let shape = PowerLaw::new(1).with_ases(ases).with_core_ases(8).with_default_routes(false);
    let mut plan = shape.with_backups(false).generate(1)?;
    // An origin with several providers leaves stale paths to try.
    let all = plan.build()?;
    let has_choices = |&asn: &Asn| all.neighbours(asn).len() > 2;
    let prefix = all.ases().filter(has_choices).last().unwrap_or(Asn(1)).to_string();
    plan.announce_only([&*prefix]);
    plan.withdraw(&prefix, Time::from_secs(600)).announce(&prefix, Time::from_secs(1_800));
    let internet = plan.build()?;

    println!("MRAI  event      converged in  announcements  withdrawals");
    for secs in [0, 5, 30] {
        let bgp = Bgp::new().with_mrai(Span::from_secs(secs));
        let routers = Protocols::new().with_bgp(bgp).on(&internet)?;
        let (mut sim, model) = (Simulation::new(1), routers.install(PacketModel::new()));
        let network = PacketNetwork::new(&mut sim, "internet", internet.topology(), &model);
        sim.run()?;

        let convergence = routers.convergence(&sim, &network);
        if convergence.outcome != Outcome::Converged {
            return Err("the routes did not converge".into());
        }
        for (event, episode) in
            ["start", "withdrawn", "announced"].iter().zip(&convergence.episodes)
        {
            let (time, counts) = (episode.convergence_time().as_secs_f64(), episode.counts);
            println!(
                "{secs:>2} s  {event:<10} {time:>10.2} s {:>14} {:>12}",
                counts.announcements, counts.withdrawals
            );
        }
    }
    Ok(())
}
