//! PHOLD with a handler of events for each entity.

use std::cell::RefCell;
use std::rc::Rc;

use simcore::{Event, EventHandler};
use simcore_phold::{Player, Token};

struct Handler(Player);

impl EventHandler for Handler {
    fn on(&mut self, event: Event) {
        self.0.pass(&Event::downcast::<Token>(event).data);
    }
}

fn main() {
    simcore_phold::play(|sim, player| {
        let name = player.context.name().to_owned();
        sim.add_handler(name, Rc::new(RefCell::new(Handler(player))));
    })
}
