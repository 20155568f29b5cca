//! A day at a small cluster, from the Rust API: mixed machines, local load, a reservation, an
//! outage, a paused job, and the bill.
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::prelude::*;
use gridweave::resource::schedule::Easy;
use gridweave::resource::{
    Book, FindSlot, Inspect, LocalLoad, Outage, Pause, PowerCurve, Resume, Slot, StandardPe,
};

const NOW: Span = Span::ZERO;

fn hour(hour: u64) -> Time {
    Time::ZERO + Span::from_hours(hour)
}

fn main() -> Result<(), Box<dyn Error>> {
    let standard = StandardPe::new(Speed::from_mips(1_000.0));
    let power = PowerCurve::new([100.0, 250.0].map(Power::from_watts))?;
    let cluster = Resource::builder()
        .machine(Machine::new(4, standard.rated(2.0)).with_power(power.clone()))
        .machines(3, Machine::new(4, standard.rated(1.0)).with_power(power))
        .space_shared(Easy::new())
        .price(Money::from_amount(0.001))
        .local_load(LocalLoad::constant(0.0)?.with_peak(0.5, 9, 17)?)
        .outage(Outage::new(hour(2), Span::from_mins(30)).of_machine(1))
        .retries(1)
        .build()?;

    let mut sim = Simulation::new(1);
    let cluster = sim.add("cluster", cluster);
    sim.spawn("user", move |p: Process<JobReport>| async move {
        let job =
            |id, hours| Job::new(JobId(id), standard.work_in(Span::from_hours(hours))).with_pes(4);
        let submit = |job| p.send(cluster, Submit::new(job, p.address()), NOW);

        let wish = Slot::new(8, hour(12), Span::from_hours(3));
        let slot = p.request(cluster, FindSlot(wish), NOW).await.unwrap_or(wish);
        match p.request(cluster, Book(slot), NOW).await {
            Ok(reservation) => submit(job(0, 1).with_reservation(reservation)),
            Err(refusal) => return p.fail(refusal),
        }
        (1..=5).for_each(|id| submit(job(id, 3)));

        p.send(cluster, Pause(JobId(3)), Span::from_hours(1));
        p.send(cluster, Resume(JobId(3)), Span::from_hours(4));
        if let Ok(progress) = p.request(cluster, Inspect(JobId(3)), Span::from_hours(2)).await {
            println!(
                "after 2 h, job 3 is {} and {:.0}% done",
                progress.state,
                100.0 * progress.done
            );
        }

        for _ in 0..=5 {
            let report = p.receive().await;
            let JobReport { id, cost, restarts, .. } = report;
            let hours = p.now().as_secs_f64() / 3_600.0;
            println!(
                "{hours:5.2} h: job {id} is {}, with {restarts} restarts, for {cost:.2}",
                report.status()
            );
        }
    });
    sim.run()?;

    let end = sim.now();
    let usage = sim[cluster].usage(end);
    println!(
        "utilisation {:.0}%, energy {:.0}",
        100.0 * usage.utilisation,
        usage.energy.unwrap_or_default()
    );
    Ok(())
}
