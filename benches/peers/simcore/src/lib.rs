//! The model of `examples/phold.rs` on simcore. Both programs take `ENTITIES PENDING EVENTS`.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use simcore::{Id, Simulation, SimulationContext};

/// What hops between the entities.
#[derive(Clone, serde::Serialize)]
pub struct Token {
    hops: u64,
}

/// An entity, with a random stream of its own.
pub struct Player {
    pub context: SimulationContext,
    random: Xoshiro256PlusPlus,
    players: Id,
}

impl Player {
    fn join(sim: &mut Simulation, number: Id, players: Id) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(number.into());
        Self { context: sim.create_context(number.to_string()), random, players }
    }

    /// Sends `token` to any player, after `1 + Exp(1)` seconds.
    pub fn pass(&mut self, token: &Token) {
        let next = self.random.random_range(0..self.players);
        let delay = 1.0 - (1.0 - self.random.random::<f64>()).ln();
        self.context.emit(Token { hops: token.hops + 1 }, next, delay);
    }
}

/// Runs the model and prints when it ended. `seat` makes a player pass on what it receives.
pub fn play(seat: fn(&mut Simulation, Player)) -> ! {
    let sizes: Vec<u32> = std::env::args().skip(1).map_while(|size| size.parse().ok()).collect();
    let [players, pending, events] = sizes[..] else {
        eprintln!("expected ENTITIES PENDING EVENTS");
        std::process::exit(2);
    };
    let mut sim = Simulation::new(0);
    for number in 0..players {
        let player = Player::join(&mut sim, number, players);
        seat(&mut sim, player);
    }
    // Starting the tasks does not count as hops.
    sim.step_until_no_events();

    let mut dealer = Player::join(&mut sim, players, players);
    for _ in 0..pending {
        dealer.pass(&Token { hops: 0 });
    }
    sim.steps(events.into());
    println!("end_time={}", sim.time());
    // simcore is not charged for freeing its model.
    std::process::exit(0)
}
