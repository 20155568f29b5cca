//! `Handle::PREFETCH`.

use std::cell::Cell;

use gridweave_kernel::{Context, Entity, Handle, Simulation, Span, prefetch};

/// Its number, and how often it was shown ahead of time without and with its entity.
struct Ticket<const PADDING: usize>(u32, [Cell<u8>; 2], [u8; PADDING]);

struct Booth {
    number: u32,
    showings: Option<[u8; 2]>,
}

impl Entity for Booth {}

impl<const PADDING: usize> Handle<Ticket<PADDING>> for Booth {
    const PREFETCH: Option<fn(&Ticket<PADDING>, Option<&Self>)> = Some(|ticket, booth| {
        prefetch(ticket);
        assert!(booth.is_none_or(|booth| booth.number == ticket.0 && booth.showings.is_none()));
        ticket.1[usize::from(booth.is_some())].update(|count| count + 1);
    });

    fn handle(&mut self, ticket: Ticket<PADDING>, _: &mut Context<'_, Self>) {
        assert_eq!((ticket.0, ticket.2), (self.number, [7; PADDING]));
        self.showings = Some(ticket.1.map(Cell::into_inner));
    }
}

fn most_are_shown_ahead<const PADDING: usize>() {
    let mut sim = Simulation::new(1);
    let booths: Vec<_> = (0..1_000)
        .map(|number| {
            let booth = sim.add(&number.to_string(), Booth { number, showings: None });
            sim.send(booth, Ticket(number, Default::default(), [7; PADDING]), Span::from_secs(1));
            booth
        })
        .collect();
    sim.run().unwrap();
    let twice = booths.iter().filter(|&&booth| sim[booth].showings.unwrap() == [1, 1]).count();
    assert!(twice > 900, "{twice}");
}

#[test]
fn a_message_is_shown_before_its_delivery_whether_inline_or_boxed() {
    most_are_shown_ahead::<4>();
    most_are_shown_ahead::<100>();
}
