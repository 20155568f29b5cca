//! The application, the proxies and the users, as processes on simulated sockets.

use std::collections::BTreeMap;

use gridweave::kernel::stats::Accumulator;
use gridweave::net::packet::socket::TcpStream;
use gridweave::prelude::*;

use crate::layout::Layout;

const PORT: u16 = 80;
const REQUEST: Bytes = Bytes::new(300);
const MEAN_THINK_SECS: f64 = 1.0;

/// Asks for a page on a connection, and takes it.
async fn fetch(p: &Process, stream: TcpStream, page: Bytes) -> Result<(), SocketError> {
    stream.write_zeros(p, REQUEST).await?;
    stream.skip(p, page).await
}

/// Connections to the next node that are open and not in use. A proxy keeps them, which saves the
/// handshake and keeps their windows open.
struct Pool(Vec<TcpStream>);

struct Borrow;

impl Query for Borrow {
    type Answer = Option<TcpStream>;
}

impl Entity for Pool {}

impl Handle<Request<Borrow>> for Pool {
    fn handle(&mut self, request: Request<Borrow>, ctx: &mut Context<'_, Self>) {
        ctx.reply(request.reply, self.0.pop(), Span::ZERO);
    }
}

impl Handle<TcpStream> for Pool {
    fn handle(&mut self, stream: TcpStream, _: &mut Context<'_, Self>) {
        self.0.push(stream);
    }
}

/// Answers the requests of one connection: itself, or by passing on what the next node sends.
async fn answer(
    p: &Process,
    (host, client): (Host, TcpStream),
    next: Option<(NodeId, EntityRef<Pool>)>,
    page: Bytes,
) -> Result<(), SocketError> {
    p.daemonize();
    while client.skip(p, REQUEST).await.is_ok() {
        let Some((next, pool)) = next else {
            client.write_zeros(p, page).await?;
            continue;
        };
        let server = match p.request(pool, Borrow, Span::ZERO).await {
            Some(open) => open,
            None => host.connect(p, Endpoint::new(next, PORT)).await?,
        };
        server.write_zeros(p, REQUEST).await?;
        let mut left = page.get() as usize;
        while left > 0 {
            let piece = server.read(p, left).await?.len();
            left -= if piece > 0 { piece } else { return Err(SocketError::EndedEarly) };
            client.write_zeros(p, Bytes::new(piece as u64)).await?;
        }
        p.send(pool, server, Span::ZERO);
    }
    Ok(())
}

fn serve(sim: &mut Simulation, host: Host, name: &str, next: Option<NodeId>, page: Bytes) {
    let next = next.map(|next| (next, sim.add(&format!("{name} pool"), Pool(Vec::new()))));
    sim.spawn(name, move |mut p: Process| async move {
        p.daemonize();
        let listener = host.listen(&p, PORT).await?;
        while let Ok(client) = listener.accept(&p).await {
            p.spawn("connection", move |p: Process| async move {
                // A connection that fails leaves its user without that page.
                let _ = answer(&p, (host, client), next, page).await;
                client.close(&p);
            });
        }
        Ok::<_, SocketError>(())
    });
}

/// Starts them all, and returns a meter for each user. Times count after the warm-up.
pub(crate) fn start(
    sim: &mut Simulation,
    network: &PacketNetwork,
    layout: &Layout,
    page: Bytes,
    has_proxies: bool,
    warm_up: Span,
) -> Vec<EntityRef<Meter>> {
    let mut next = BTreeMap::from([(layout.application, None)]);
    for &[edge, middle, root] in layout.branches.iter().filter(|_| has_proxies) {
        next.extend(
            [(edge, middle), (middle, root), (root, layout.application)].map(|(a, b)| (a, Some(b))),
        );
    }
    for (node, next) in next {
        serve(sim, network.host(node), layout.topology.name(node), next, page);
    }
    let users = layout.users.iter().map(|&(node, edge)| {
        let (host, name) = (network.host(node), layout.topology.name(node));
        let server = Endpoint::new(if has_proxies { edge } else { layout.application }, PORT);
        let meter = sim.add(&format!("{name} meter"), Meter::default());
        let mut random = Stream::new(sim.seed(), name);
        sim.spawn(name, move |p: Process| async move {
            loop {
                p.hold(Span::from_secs_f64(random.exponential(MEAN_THINK_SECS))).await;
                let began = p.now();
                let Ok(stream) = host.connect(&p, server).await else { continue };
                if fetch(&p, stream, page).await.is_ok() && began >= Time::ZERO + warm_up {
                    p.send(meter, p.now() - began, Span::ZERO);
                }
                stream.close(&p);
            }
        });
        meter
    });
    users.collect()
}

/// One user's response times.
#[derive(Default)]
pub(crate) struct Meter(pub(crate) Accumulator);

impl Entity for Meter {}

impl Handle<Span> for Meter {
    fn handle(&mut self, time: Span, _: &mut Context<'_, Self>) {
        self.0.add(time.as_secs_f64());
    }
}
