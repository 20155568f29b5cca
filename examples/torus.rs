//! A model of one's own on several threads: tokens walk at random over a torus of cells.
//!
//! `cargo run --release --example torus -- [THREADS [SIDE [SECONDS]]]`
//!
//! The defaults are 2 threads, 200 by 200 cells and 5 s. The checksum is the same on any number.
#![allow(clippy::print_stdout)]

use std::env;
use std::error::Error;
use std::time::Instant;

use gridweave::parallel::{Partitioner, Weights};
use gridweave::prelude::*;

const LATENCY: Span = Span::from_millis(5);

struct Token;

struct Cell {
    neighbours: [EntityRef<Cell>; 4],
    visits: u64,
}

impl Entity for Cell {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        self.handle(Token, ctx);
    }
}

impl Handle<Token> for Cell {
    fn handle(&mut self, token: Token, ctx: &mut Context<'_, Self>) {
        self.visits += 1;
        let next = self.neighbours[ctx.random().below(4) as usize];
        let stay = Span::from_secs_f64(ctx.random().exponential(0.005));
        ctx.send(next, token, LATENCY + stay);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let argument = |place, default| env::args().nth(place).map_or(Ok(default), |text| text.parse());
    let (threads, side, seconds): (usize, usize, usize) =
        (argument(1, 2)?, argument(2, 200)?, argument(3, 5)?);

    let mut sim = Simulation::new(1);
    let cells: Vec<_> = (0..side * side).map(|cell| sim.reserve(&format!("cell {cell}"))).collect();
    for (index, &cell) in cells.iter().enumerate() {
        let at = |(dx, dy)| cells[(index / side + dy) % side * side + (index + dx) % side];
        let neighbours = [(1, 0), (0, 1), (side - 1, 0), (0, side - 1)].map(at);
        sim.place(cell, Cell { neighbours, visits: 0 });
        neighbours[..2].iter().for_each(|&neighbour| sim.link(cell, neighbour, LATENCY));
    }

    let clock = Instant::now();
    if threads > 1 {
        let partition = Partitioner::new(threads).divide(sim.layout(), &Weights::even(&sim))?;
        sim.split(partition.of_families())?;
    }
    sim.run_until(Time::from_secs(seconds as u64))?;
    println!("{} events in {:.2} s", sim.delivered_events(), clock.elapsed().as_secs_f64());
    let checksum = cells.iter().fold(0, |sum: u64, &it| sum.rotate_left(7) ^ sim[it].visits);
    println!("checksum {checksum:016x}");
    if let Some(load) = sim.load() {
        let (imbalance, efficiency) = (100.0 * load.imbalance(), 100.0 * load.efficiency());
        println!("load imbalance {imbalance:.1}%, parallel efficiency {efficiency:.0}%");
    }
    Ok(())
}
