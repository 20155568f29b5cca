//! Questions and answers, between entities and processes in every pairing.

use gridweave_kernel::{
    Address, Context, Entity, Handle, Process, Query, Request, Simulation, Span,
};

use crate::support::{Inbox, NOW, at, secs};

/// Asks for the square of a number, which takes that many seconds.
struct Square(u64);

impl Query for Square {
    type Answer = u64;
}

struct Calculator;

impl Entity for Calculator {}

impl Handle<Request<Square>> for Calculator {
    fn handle(&mut self, request: Request<Square>, ctx: &mut Context<'_, Self>) {
        let Square(n) = request.query;
        ctx.reply(request.reply, n * n, secs(n));
    }
}

/// Runs `test` against a server that is an entity, and against one that is a process.
fn with_each_server(test: impl Fn(Simulation, Address<Request<Square>>)) {
    let mut sim = Simulation::new(1);
    let entity = sim.add("entity", Calculator);
    test(sim, entity.address());

    let mut sim = Simulation::new(1);
    let process = sim.spawn("process", |p: Process<Request<Square>>| async move {
        p.daemonize();
        loop {
            let Request { query: Square(n), reply } = p.receive().await;
            p.reply(reply, n * n, secs(n));
        }
    });
    test(sim, process.address());
}

#[test]
fn an_entity_gets_its_answer_as_a_message() {
    struct Asker(Address<Request<Square>>, Inbox<u64>);
    impl Entity for Asker {
        fn start(&mut self, ctx: &mut Context<'_, Self>) {
            ctx.send(self.0, Request::new(Square(3), ctx.me()), secs(1));
        }
    }
    impl Handle<u64> for Asker {
        fn handle(&mut self, answer: u64, ctx: &mut Context<'_, Self>) {
            self.1.0.push((ctx.now(), answer));
        }
    }

    with_each_server(|mut sim, server| {
        let asker = sim.add("asker", Asker(server, Inbox::new()));
        sim.run().unwrap();
        assert_eq!(sim[asker].1.0, [(at(4), 9)]);
    });
}

#[test]
fn a_process_gets_its_answer_apart_from_its_mail() {
    with_each_server(|mut sim, server| {
        let asker = sim.spawn("asker", move |p: Process<u64>| async move {
            (p.request(server, Square(3), secs(1)).await, p.now(), p.try_receive())
        });
        sim.send(asker, 77_u64, secs(2));
        sim.run().unwrap();
        assert_eq!(sim[asker].output(), Some(&(9, at(4), Some(77))));
    });
}

#[test]
fn answers_find_their_questions_in_any_order() {
    with_each_server(|mut sim, server| {
        let asker = sim.spawn("asker", move |p: Process| async move {
            let mut answers = Vec::new();
            for asked in [5, 2, 7, 1].map(|n| p.request(server, Square(n), NOW)) {
                answers.push((asked.await, p.now()));
            }
            answers
        });
        sim.run().unwrap();
        let expected = [(25, at(5)), (4, at(5)), (49, at(7)), (1, at(7))];
        assert_eq!(sim[asker].output().unwrap(), &expected);
    });
}

#[test]
fn an_answer_at_the_limit_is_in_time() {
    with_each_server(|mut sim, server| {
        let asker = sim.spawn("asker", move |p: Process| {
            p.timeout(secs(4), p.request(server, Square(3), secs(1)))
        });
        sim.run().unwrap();
        assert_eq!(sim[asker].output(), Some(&Some(9)));
    });
}

#[test]
fn a_late_answer_is_not_taken_for_the_next_one() {
    with_each_server(|mut sim, server| {
        let asker = sim.spawn("asker", move |p: Process<u64>| async move {
            let first = p.timeout(secs(1), p.request(server, Square(3), NOW)).await;
            (first, p.request(server, Square(5), NOW).await, p.now(), p.try_receive())
        });
        sim.run().unwrap();
        assert_eq!(sim[asker].output(), Some(&(None, 25, at(6), None)));
    });
}

#[test]
fn a_late_answer_counts_alike_however_its_asker_was_added() {
    let undelivered = |while_running: bool| {
        let mut sim = Simulation::new(1);
        let server = sim.add("server", Calculator);
        let impatient = move |p: Process| async move {
            assert_eq!(p.timeout(secs(1), p.request(server, Square(3), NOW)).await, None);
        };
        if while_running {
            sim.spawn("parent", move |mut p: Process| async move { p.spawn("asker", impatient) });
        } else {
            sim.spawn("asker", impatient);
        }
        sim.run().unwrap();
        sim.undelivered()
    };
    assert_eq!(undelivered(true), undelivered(false));
}

#[test]
fn a_reply_can_be_kept_and_passed_on() {
    let mut sim = Simulation::new(1);
    let server = sim.add("server", Calculator);
    let proxy = sim.spawn("proxy", move |p: Process<Request<Square>>| async move {
        let request = p.receive().await;
        p.hold(Span::from_mins(1)).await;
        p.send(server, request, NOW);
    });
    let asker = sim.spawn("asker", move |p: Process| p.request(proxy, Square(2), NOW));
    sim.run().unwrap();
    assert_eq!((sim[asker].output(), sim.now()), (Some(&4), at(62)));
}
