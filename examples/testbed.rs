//! A broker with 200 Gridlets on a testbed of 11 resources, over a range of deadlines and budgets.
//! It prints how many Gridlets each policy completes.

#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::grid::Account;
use gridweave::grid::policy::{Cost, LeastTime};
use gridweave::prelude::*;

/// PEs, MIPS and the price of a second on one PE.
const RESOURCES: [(u32, f64, f64); 11] = [
    (4, 515.0, 8.0),
    (4, 377.0, 4.0),
    (4, 377.0, 3.0),
    (2, 377.0, 3.0),
    (2, 380.0, 2.0),
    (6, 410.0, 5.0),
    (16, 410.0, 5.0),
    (16, 410.0, 4.0),
    (2, 380.0, 1.0),
    (4, 410.0, 6.0),
    (8, 377.0, 3.0),
];
const SPACE_SHARED: usize = 7;

fn simulate(user: User) -> Result<Account, Box<dyn Error>> {
    let (mut sim, mut grid) = (Simulation::new(1), Grid::new());
    for (number, (pes, mips, price)) in RESOURCES.into_iter().enumerate() {
        let resource = Resource::builder()
            .machine(Machine::new(pes, Speed::from_mips(mips)))
            .price(Money::from_amount(price));
        let resource = if number == SPACE_SHARED { resource } else { resource.time_shared() };
        let name = format!("R{number}");
        let resource = sim.add(&name, resource.build()?);
        grid.add_site(&mut sim, &name, resource, Location::ANYWHERE)?;
    }
    let broker = grid.add_broker(&mut sim, "user", user, Location::ANYWHERE)?;
    let mut lengths = Stream::new(1, "lengths");
    for id in 0..200 {
        let length = Work::from_mi(lengths.uniform(10_000.0, 11_000.0));
        sim.send(broker, Gridlet::new(JobId(id), length), Span::ZERO);
    }
    sim.run()?;
    Ok(sim[broker].account())
}

fn print_table(name: &str, policy: impl Policy + Copy) -> Result<(), Box<dyn Error>> {
    let deadlines = || (100..=3_600).step_by(500);
    print!("{name:<14}");
    deadlines().for_each(|deadline| print!("{deadline:>6} s"));
    for budget in (5_000..=22_000).step_by(1_000) {
        print!("\n{budget:>11} G$");
        for deadline in deadlines() {
            let user = User::new(policy)
                .with_deadline(Span::from_secs(deadline))
                .with_budget(Money::from_amount(budget.into()));
            print!("{:>8}", simulate(user)?.done);
        }
    }
    println!("\n");
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    print_table("cost policy", Cost::new())?;
    print_table("time policy", LeastTime::new())
}
